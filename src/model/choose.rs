//! Choosing a layout by trying a few on a small sample.

use super::Model;
use super::layout::{Layout, PARAMETERS};
use super::probe::{self, HISTORY, Pattern, Probe, SPAN};
use crate::code::entropy::{BIT, Entropy};
use crate::kernel::{Elements, Kernel, Transform, room};

/// Windows in the sample.
pub(super) const WINDOWS: usize = 24;

/// Estimates what layouts would make of a block.
pub(super) struct Chooser {
    kernel: Kernel,
    sample: Vec<u8>,
    planes: Vec<u8>,
}

impl Chooser {
    pub(super) fn new(kernel: Kernel) -> Self {
        Self { kernel, sample: Vec::new(), planes: Vec::new() }
    }

    /// The best layout among those that suit `pattern`, or plain unless that is clearly worse.
    pub(super) fn choose(&mut self, bytes: &[u8], pattern: Option<Pattern>) -> Layout {
        let Some(pattern) = pattern else {
            return Layout::PLAIN;
        };
        self.take_sample(bytes, WINDOWS);
        let plain = self.estimate(Layout::PLAIN);
        let mut best = (plain - plain / 40, Layout::PLAIN);
        for layout in Model::all().flat_map(|model| suited_layouts(model, pattern)) {
            let size = self.estimate(layout);
            // The simpler layouts come first, and keep a near tie.
            if size + size / 400 < best.0 {
                best = (size, layout);
            }
        }
        best.1
    }

    /// The best layout of each of `models`, trying every parameter, with its estimated size.
    pub(super) fn rank(
        &mut self,
        bytes: &[u8],
        models: impl Iterator<Item = Model>,
        windows: usize,
    ) -> Vec<(u64, Layout)> {
        self.take_sample(bytes, windows);
        let probe = Probe::new(self.kernel, bytes);
        let best_of = |model: Model| {
            let layouts = with_each_parameter(model).flat_map(|(layout, elements)| {
                let stride = match elements.transform {
                    Transform::Delta { stride } => stride,
                    _ => elements.width,
                };
                aligned(layout, probe.assuming(stride))
            });
            let layouts = [Layout::basic(model)].into_iter().chain(layouts);
            layouts.map(|layout| (self.estimate(layout), layout)).min_by_key(|&(size, _)| size)
        };
        models.filter_map(best_of).collect()
    }

    fn take_sample(&mut self, bytes: &[u8], windows: usize) {
        self.sample.clear();
        for span in probe::spans(bytes, windows, 1) {
            self.sample.extend_from_slice(span);
        }
    }

    /// The size of a byte of the block under `layout`, in units of [`BIT`].
    fn estimate(&mut self, layout: Layout) -> u64 {
        let Some(elements) = layout.elements() else {
            return plane_size(&self.sample, 1);
        };
        let whole = &self.sample[layout.element_range(self.sample.len())];
        let count = whole.len() / elements.width;
        let planes = room(&mut self.planes, whole.len());
        self.kernel.split(elements, whole, planes, count);
        let sizes = planes.chunks(count.max(1)).map(|plane| plane_size(plane, elements.width));
        sizes.sum::<u64>() / elements.width as u64
    }
}

/// The size of a byte of one plane of the sample.
fn plane_size(plane: &[u8], width: usize) -> u64 {
    let mut counts = [0; 256];
    for span in plane.chunks(SPAN / width) {
        // Leave out the elements that reach into another span.
        for &byte in span.get(HISTORY / width..SPAN / width - 1).unwrap_or_default() {
            counts[usize::from(byte)] += 1;
        }
    }
    match Entropy::of(&counts).per_byte_of_source() {
        // So small a sample cannot tell this from noise, and should not choose between two noises.
        size if size > 8 * BIT - BIT / 5 => 8 * BIT,
        size => size,
    }
}

/// Every valid parameter of `model`: none, if it has no elements.
fn with_each_parameter(model: Model) -> impl Iterator<Item = (Layout, Elements)> {
    let layouts =
        (0..PARAMETERS).map(move |parameter| Layout { parameter, ..Layout::basic(model) });
    layouts.filter_map(|layout| Some((layout, layout.elements()?)))
}

fn suited_layouts(model: Model, pattern: Pattern) -> impl Iterator<Item = Layout> {
    let suits = move |layout: &Layout| {
        let spec = model.spec();
        spec.family
            .as_ref()
            .is_some_and(|family| (family.suits)(spec.width, layout.parameter, &pattern))
    };
    with_each_parameter(model)
        .map(|(layout, _)| layout)
        .filter(suits)
        .flat_map(move |layout| aligned(layout, pattern))
}

/// `layout` in each byte order that makes a difference, at the offset that the pattern suggests.
fn aligned(layout: Layout, pattern: Pattern) -> impl Iterator<Item = Layout> {
    let width = layout.model.spec().width;
    let is_transformed =
        layout.elements().is_some_and(|elements| elements.transform != Transform::None);
    let orders = if width > 1 && is_transformed { 2 } else { 1 };
    let with_order = move |big_endian| Layout {
        big_endian,
        offset: pattern.offset(width, big_endian),
        ..layout
    };
    [false, true].into_iter().take(orders).map(with_order)
}
