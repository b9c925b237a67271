//! Gathers paragraphs and tables, for a terminal or for a PDF.

use std::fmt::Display;

use electt_paper::{Block, Column, Label};

/// The width of a field's label: what is left of 80 columns beside a hash.
const LABEL: usize = 15;

pub struct Page {
    blocks: Vec<Block>,
    width: usize,
}

impl Page {
    pub fn new(width: usize) -> Self {
        Self { blocks: Vec::new(), width }
    }

    /// As printable text of this page's width.
    pub fn finish(self) -> String {
        super::text::lay_out(&self.blocks, self.width)
    }

    pub fn into_blocks(self) -> Vec<Block> {
        self.blocks
    }

    /// One empty line, however often it is asked for.
    pub fn gap(&mut self) {
        self.blocks.push(Block::Gap);
    }

    pub fn heading(&mut self, title: &str) {
        let title = if title.trim().is_empty() { "Untitled" } else { title };
        self.blocks.push(Block::Heading(title.to_owned()));
    }

    pub fn paragraph(&mut self, text: impl Display) {
        self.blocks.push(Block::Paragraph(text.to_string()));
    }

    pub fn field(&mut self, label: &str, text: impl Display) {
        self.hanging(&format!("{label:LABEL$}"), text);
    }

    /// Wraps `text` to the right of `lead`.
    pub fn hanging(&mut self, lead: &str, text: impl Display) {
        self.blocks.push(Block::Field(lead.to_owned(), text.to_string()));
    }

    pub fn table(&mut self, labels: &[Label], columns: &[Column]) {
        self.blocks.push(Block::Table(labels.to_vec(), columns.to_vec()));
    }
}
