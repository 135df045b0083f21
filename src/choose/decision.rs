//! Why a block has its model. `--explain=blocks` prints that.

use crate::model::Model;

/// The model for some bytes, the rule that chose it, and the sizes that were compared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decision {
    pub(crate) model: Model,
    pub(crate) rule: &'static Rule,
    /// What models take for a byte, in units of [`BIT`](crate::code::entropy::BIT).
    pub(crate) compared: [Option<(Model, u32)>; 4],
}

/// A function that decides.
#[derive(Debug)]
pub(crate) struct Rule {
    /// The path of an item in that function.
    pub(crate) path: fn() -> &'static str,
    /// In plain words.
    pub(crate) reason: &'static str,
}

/// A [`Decision`] that names the function around it as its rule.
macro_rules! decision {
    ($model:expr, $reason:literal) => {{
        struct Here;
        let rule = &$crate::choose::Rule { path: std::any::type_name::<Here>, reason: $reason };
        $crate::choose::Decision { model: $model, rule, compared: [None; 4] }
    }};
}
pub(crate) use decision;

impl Decision {
    /// With these `sizes` too, as far as there is room.
    pub(crate) fn comparing(mut self, sizes: impl IntoIterator<Item = (Model, u64)>) -> Self {
        let free = self.compared.iter_mut().filter(|place| place.is_none());
        free.zip(sizes).for_each(|(place, (model, size))| *place = Some((model, size as u32)));
        self
    }
}

impl Rule {
    /// The name of the function.
    pub(crate) fn name(&self) -> &'static str {
        (self.path)().rsplit("::").skip(1).find(|name| !name.starts_with('{')).unwrap_or_default()
    }
}
