//! The tree as an SVG picture. It grows to the right, with a row for each leaf, so that one of 256
//! leaves is a tall page to scroll and not a strip too wide to read.

use std::io::{self, Write};

use super::explanation::{Branch, Explanation};
use crate::cli::escape;

const ROW: usize = 34;
const MARGIN: usize = 16;
const CAPTION: usize = 30;
const BOX_HEIGHT: usize = 24;
/// The width of a character of the 14-pixel monospace font, rounded up.
const CHARACTER: usize = 9;
/// The space between a node and its children.
const GAP: usize = 40;

struct Drawing {
    /// Of the box of every node, which is as wide as the largest weight needs.
    box_width: usize,
    rows: usize,
    width: usize,
    edges: String,
    nodes: String,
}

pub(super) fn write(explanation: &Explanation, out: &mut dyn Write) -> io::Result<()> {
    let caption = match explanation.tree {
        Some(_) => format!("Huffman tree: {}", explanation.size),
        None => "The input is empty, so it has no tree.".into(),
    };
    let digits = (explanation.size.input_bits / 8).to_string().len();
    let mut drawing = Drawing {
        box_width: digits * CHARACTER + 16,
        rows: 0,
        width: MARGIN + caption.len() * CHARACTER,
        edges: String::new(),
        nodes: String::new(),
    };
    if let Some(tree) = &explanation.tree {
        drawing.place(tree, MARGIN);
    }
    let width = drawing.width + MARGIN;
    let height = CAPTION + drawing.rows * ROW + MARGIN;
    writeln!(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"14\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         <text x=\"{MARGIN}\" y=\"22\">{caption}</text>\n{}{}</svg>",
        drawing.edges, drawing.nodes
    )
}

impl Drawing {
    /// Draws `branch` with its left side at `x`. Returns the height of its middle.
    fn place(&mut self, branch: &Branch, x: usize) -> usize {
        let right = x + self.box_width;
        match branch {
            Branch::Leaf { weight, byte, code } => {
                let y = CAPTION + self.rows * ROW + ROW / 2;
                self.rows += 1;
                self.node(x, y, *weight, "#ffe9b3", 3);
                let name = escape::byte(*byte);
                let code_x = right + (name.len() + 2) * CHARACTER;
                self.label(right + CHARACTER, y, "font-weight=\"bold\"", &escape::xml(&name));
                self.label(code_x, y, "fill=\"#1558b0\"", code);
                self.width = self.width.max(code_x + code.len() * CHARACTER);
                y
            }
            Branch::Fork { weight, left, right: other } => {
                let ends = [left, other].map(|child| self.place(child, right + GAP));
                let y = (ends[0] + ends[1]) / 2;
                for (bit, end) in ["0", "1"].into_iter().zip(ends) {
                    let bend = right + GAP / 3;
                    let to = right + GAP;
                    self.edges += &format!(
                        "<path d=\"M{right} {y}H{bend}V{end}H{to}\" fill=\"none\" stroke=\"#555\"/>\n"
                    );
                    self.label(bend + CHARACTER, end - 9, "fill=\"#1558b0\"", bit);
                }
                self.node(x, y, *weight, "#e8eef7", BOX_HEIGHT / 2);
                y
            }
        }
    }

    fn node(&mut self, x: usize, y: usize, weight: u64, fill: &str, rounding: usize) {
        let top = y - BOX_HEIGHT / 2;
        let width = self.box_width;
        self.nodes += &format!(
            "<rect x=\"{x}\" y=\"{top}\" width=\"{width}\" height=\"{BOX_HEIGHT}\" rx=\"{rounding}\" \
             fill=\"{fill}\" stroke=\"#555\"/>\n"
        );
        self.label(x + width / 2, y, "text-anchor=\"middle\"", &weight.to_string());
    }

    fn label(&mut self, x: usize, middle: usize, style: &str, text: &str) {
        self.nodes += &format!("<text x=\"{x}\" y=\"{}\" {style}>{text}</text>\n", middle + 5);
    }
}
