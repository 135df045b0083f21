//! Size against speed as an SVG picture: a panel for each direction, and a line for each codec's levels.

use crate::measure::Figures;

const COLOURS: [&str; 5] = ["#d62728", "#1f77b4", "#2ca02c", "#7f7f7f", "#9467bd"];

const PANEL: (f64, f64) = (450.0, 520.0);
/// The area inside a panel's axes: left, top, width and height.
const AREA: (f64, f64, f64, f64) = (50.0, 34.0, 380.0, 440.0);

/// Codecs of one family must be neighbours in `names`.
pub fn draw(names: &[&str], means: &[Figures]) -> String {
    let points: Vec<(&str, Figures)> = names.iter().copied().zip(means.iter().copied()).collect();
    let [encode, decode] =
        [("Compress", 1), ("Restore", 2)].map(|(title, speed)| panel(title, speed, &points));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" \
         font-family=\"sans-serif\" font-size=\"12\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         {encode}<g transform=\"translate({} 0)\">\n{decode}</g>\n</svg>\n",
        2.0 * PANEL.0,
        PANEL.1,
        PANEL.0
    )
}

/// `speed` says which of the figures to show.
fn panel(title: &str, speed: usize, points: &[(&str, Figures)]) -> String {
    let range = |at: usize| {
        let values = points.iter().map(move |(_, figures)| figures[at]);
        (values.clone().fold(f64::MAX, f64::min), values.fold(0.0, f64::max))
    };
    let (low, high) = (range(0).0 / 1.05, range(0).1 * 1.05);
    let (slow, fast) = (range(speed).0 / 1.3, range(speed).1 * 1.3);
    let x_of = |speed: f64| AREA.0 + AREA.2 * (speed / slow).ln() / (fast / slow).ln();
    let y_of = |size: f64| AREA.1 + AREA.3 * (high / size).ln() / (high / low).ln();
    let (right, bottom) = (AREA.0 + AREA.2, AREA.1 + AREA.3);

    let heading =
        format!("<tspan font-weight=\"bold\">{title}</tspan>: lower and further right is better");
    let mut svg = text((AREA.0, AREA.1 - 14.0), "start", "black", &heading);
    let ticks = (0..5).flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(decade)));
    for tick in ticks.filter(|tick| (slow..fast).contains(tick)) {
        svg += &line((x_of(tick), AREA.1), (x_of(tick), bottom), "#ddd");
        svg += &text((x_of(tick), bottom + 16.0), "middle", "black", &tick.to_string());
    }
    let sizes =
        [1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 25, 30, 40, 50, 60, 80, 100].map(f64::from);
    for size in sizes.into_iter().filter(|size| (low..high).contains(size)) {
        svg += &line((AREA.0, y_of(size)), (right, y_of(size)), "#ddd");
        svg += &text((AREA.0 - 5.0, y_of(size) + 4.0), "end", "black", &format!("{size}%"));
    }
    svg += &text((AREA.0 + AREA.2 / 2.0, bottom + 34.0), "middle", "black", "MB/s");

    let families = points.chunk_by(|first, second| parts(first.0).0 == parts(second.0).0);
    for ((family, colour), row) in families.zip(COLOURS.into_iter().cycle()).zip(1..) {
        let legend = (AREA.0 + 10.0, AREA.1 + 18.0 * f64::from(row));
        svg += &text(legend, "start", colour, &format!("● {}, by level", parts(family[0].0).0));
        let place = |(_, figures): &(&str, Figures)| (x_of(figures[speed]), y_of(figures[0]));
        for pair in family.windows(2) {
            svg += &line(place(&pair[0]), place(&pair[1]), colour);
        }
        for point in family {
            let (x, y) = place(point);
            svg += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{colour}\"/>\n");
            svg += &text((x + 5.0, y + 4.0), "start", colour, parts(point.0).1);
        }
    }
    svg
}

/// The family and the level of a codec.
fn parts(name: &str) -> (&str, &str) {
    name.split_once('-').unwrap_or((name, ""))
}

fn line(from: (f64, f64), to: (f64, f64), colour: &str) -> String {
    format!(
        "<path d=\"M{:.1} {:.1}L{:.1} {:.1}\" stroke=\"{colour}\"/>\n",
        from.0, from.1, to.0, to.1
    )
}

fn text((x, y): (f64, f64), anchor: &str, colour: &str, content: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" fill=\"{colour}\">{content}</text>\n"
    )
}
