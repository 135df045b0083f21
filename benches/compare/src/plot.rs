//! Size against speed as an SVG picture, with a panel for each file.

use crate::tools::{Figures, FileResults, TOOLS};

const COLOURS: [&str; TOOLS.len()] = [
    "#d62728", "#ff7f0e", "#e377c2", "#111111", "#7f7f7f", "#8c564b", "#bcbd22", "#17becf",
    "#1f77b4", "#2ca02c", "#9467bd",
];

const COLUMNS: usize = 4;
const PANEL: (f64, f64) = (260.0, 270.0);
/// The area inside a panel's axes: left, top, width and height.
const AREA: (f64, f64, f64, f64) = (48.0, 28.0, 200.0, 200.0);
/// The speed axis runs from 1 MB/s to ten to the power of this.
const DECADES: i32 = 4;

pub fn draw(results: &[FileResults]) -> String {
    let panels = results.iter().map(|(name, figures)| panel(name, figures)).chain([legend()]);
    let mut body = String::new();
    for (index, content) in panels.enumerate() {
        let (x, y) = ((index % COLUMNS) as f64 * PANEL.0, (index / COLUMNS) as f64 * PANEL.1);
        body += &format!("<g transform=\"translate({x} {y})\">\n{content}</g>\n");
    }
    let (width, height) =
        (COLUMNS as f64 * PANEL.0 + 10.0, (results.len() / COLUMNS + 1) as f64 * PANEL.1);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         font-family=\"sans-serif\" font-size=\"11\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

fn x_of(speed: f64) -> f64 {
    AREA.0 + AREA.2 * (speed.log10() / f64::from(DECADES)).clamp(0.0, 1.0)
}

fn panel(name: &str, figures: &[Figures]) -> String {
    let sizes = || figures.iter().map(|figures| figures.size);
    let low = (sizes().fold(f64::INFINITY, f64::min) / 10.0).floor() * 10.0;
    let high = (sizes().fold(0.0, f64::max) / 10.0).floor() * 10.0 + 10.0;
    let y_of = |size: f64| AREA.1 + AREA.3 * (high - size) / (high - low);
    let (right, bottom) = (AREA.0 + AREA.2, AREA.1 + AREA.3);

    let name = name.replace('&', "&amp;").replace('<', "&lt;");
    let mut svg = text(
        AREA.0,
        AREA.1 - 10.0,
        "start",
        &format!("<tspan font-weight=\"bold\">{name}</tspan>"),
    );
    for speed in (0..=DECADES).map(|decade| 10f64.powi(decade)) {
        svg += &line((x_of(speed), AREA.1), (x_of(speed), bottom), "#ddd");
        svg += &text(x_of(speed), bottom + 14.0, "middle", &speed.to_string());
    }
    for size in [low, (low + high) / 2.0, high] {
        svg += &line((AREA.0, y_of(size)), (right, y_of(size)), "#ddd");
        svg += &text(AREA.0 - 5.0, y_of(size) + 4.0, "end", &format!("{size}%"));
    }
    svg += &text(AREA.0 + AREA.2 / 2.0, bottom + 28.0, "middle", "MB/s");
    for (figures, colour) in figures.iter().zip(COLOURS).rev() {
        svg += &marks(x_of(figures.compress), x_of(figures.restore), y_of(figures.size), colour);
    }
    svg
}

fn legend() -> String {
    let mut svg = text(AREA.0, AREA.1 - 10.0, "start", "Dot: compress. Ring: restore.");
    svg += &text(AREA.0, AREA.1 + 5.0, "start", "Lower and further right is better.");
    for (index, ((name, ..), colour)) in TOOLS.iter().zip(COLOURS).enumerate() {
        let y = AREA.1 + 26.0 + 18.0 * index as f64;
        svg += &marks(AREA.0 + 4.0, AREA.0 + 28.0, y, colour);
        svg += &text(AREA.0 + 40.0, y + 4.0, "start", name);
    }
    svg
}

fn marks(compress: f64, restore: f64, y: f64, colour: &str) -> String {
    let circle = |x: f64, fill: &str| {
        format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\" fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\n"
        )
    };
    line((compress, y), (restore, y), colour)
        + &circle(restore, "white")
        + &circle(compress, colour)
}

fn line(from: (f64, f64), to: (f64, f64), colour: &str) -> String {
    format!(
        "<path d=\"M{:.1} {:.1}L{:.1} {:.1}\" stroke=\"{colour}\"/>\n",
        from.0, from.1, to.0, to.1
    )
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{content}</text>\n")
}
