//! The XML of an XDMF file, with its XIncludes and references followed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::xpath::{self, Node};
use crate::debugger::formats::content::locate;
use crate::debugger::formats::disk::{excerpt, read_limited};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::text;

/// Far more than a series of a hundred thousand frames has.
const MAX_NODES: usize = 1 << 22;

/// Includes, references and items within items go no deeper. Those in a circle stop here.
pub(super) const DEEPEST: usize = 12;

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    /// The first node of each file, which stands for the document.
    files: Vec<(usize, PathBuf)>,
    /// What each include or reference leads to.
    targets: HashMap<usize, Result<Vec<usize>, Fault>>,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'t> {
    tree: &'t Tree,
    pub index: usize,
}

impl Tree {
    pub fn parse(bytes: &[u8], path: &Path) -> Result<Self, Fault> {
        let mut tree = Self::default();
        tree.load(bytes, path)?;
        let mut documents = HashMap::from([(path.to_owned(), Ok(0))]);
        let mut known = HashMap::new();
        let mut index = 0;
        while index < tree.nodes.len() {
            if let Some((file, path)) = tree.link(index) {
                let document = documents.entry(file).or_insert_with_key(|file| {
                    let loaded = read_limited(file)
                        .map_err(Fault::from)
                        .and_then(|bytes| tree.load(&bytes, file));
                    loaded.map_err(|fault| Fault::damaged(fault.in_file(file)))
                });
                let target = document.clone().and_then(|document| {
                    let select =
                        |(_, path): &(usize, String)| xpath::select(&tree.nodes, document, path);
                    let found: &Vec<usize> = known
                        .entry((document, path.clone()))
                        .or_insert_with_key(select);
                    match found.len() {
                        1..=1024 => Ok(found.clone()),
                        _ => Err(Fault::damaged(format!(
                            "the link `{}` cannot be followed",
                            excerpt(path.as_bytes())
                        ))),
                    }
                });
                tree.targets.insert(index, target);
            }
            index += 1;
        }
        Ok(tree)
    }

    /// The file and the XPath that a node refers to.
    fn link(&self, index: usize) -> Option<(PathBuf, String)> {
        let element = self.element(index);
        if element.is("include") {
            let href = element.attribute("href").filter(|href| !href.is_empty());
            let file = href.map_or_else(
                || element.file().to_owned(),
                |href| locate(href, element.file()),
            );
            return Some((
                file,
                element.attribute("xpointer").unwrap_or("/*").to_owned(),
            ));
        }
        let reference = element.attribute("Reference")?;
        let path = if reference.eq_ignore_ascii_case("xml") {
            element.text()
        } else {
            reference
        };
        Some((element.file().to_owned(), path.trim().to_owned()))
    }

    fn load(&mut self, bytes: &[u8], path: &Path) -> Result<usize, Fault> {
        let source = text::decode(bytes);
        let options = roxmltree::ParsingOptions {
            allow_dtd: true,
            nodes_limit: (2 * MAX_NODES.saturating_sub(self.nodes.len())) as u32,
            ..roxmltree::ParsingOptions::default()
        };
        let document = roxmltree::Document::parse_with_options(source.trim_start(), options)
            .map_err(|error| {
                use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
                match error {
                    UnclosedRootNode | UnexpectedEndOfStream => Fault::cut_off(),
                    _ => Fault::damaged(format!("the XML is damaged or cut off: {error}")),
                }
            })?;
        let first = self.nodes.len();
        self.files.push((first, path.to_owned()));
        self.nodes.push(Node::default());
        let mut indices = HashMap::from([(document.root().id(), first)]);
        for node in document.descendants() {
            let Some(&parent) = node.parent().and_then(|parent| indices.get(&parent.id())) else {
                continue;
            };
            if node.is_text() {
                self.nodes[parent].text += node.text().unwrap_or_default();
            } else if node.is_element() {
                let index = self.nodes.len();
                indices.insert(node.id(), index);
                self.nodes[parent].children.push(index);
                self.nodes.push(Node {
                    name: node.tag_name().name().to_owned(),
                    attributes: node
                        .attributes()
                        .map(|a| (a.name().to_owned(), a.value().to_owned()))
                        .collect(),
                    ..Node::default()
                });
            }
        }
        Ok(first)
    }

    /// The first is the document.
    pub fn element(&self, index: usize) -> Element<'_> {
        Element { tree: self, index }
    }
}

impl<'t> Element<'t> {
    fn node(self) -> &'t Node {
        &self.tree.nodes[self.index]
    }

    pub fn is(self, name: &str) -> bool {
        self.node().name.eq_ignore_ascii_case(name)
    }

    pub fn text(self) -> &'t str {
        &self.node().text
    }

    pub fn attribute(self, key: &str) -> Option<&'t str> {
        self.node().attribute(key)
    }

    /// The first of these attributes that it has, in lower case.
    pub fn choice(self, keys: &[&str]) -> Option<String> {
        keys.iter()
            .find_map(|key| self.attribute(key))
            .map(|value| value.trim().to_ascii_lowercase())
    }

    /// The file that it stands in.
    pub fn file(self) -> &'t Path {
        let files = &self.tree.files;
        &files[files.partition_point(|file| file.0 <= self.index) - 1].1
    }

    pub fn children(self, name: &str) -> Result<Vec<Self>, Fault> {
        let mut found = Vec::new();
        let mut waiting: Vec<(usize, usize)> = self
            .node()
            .children
            .iter()
            .rev()
            .map(|&child| (child, 0))
            .collect();
        let mut followed = 0;
        while let Some((index, depth)) = waiting.pop() {
            let child = self.tree.element(index);
            match self.tree.targets.get(&index) {
                Some(_) if depth == DEEPEST || followed > MAX_NODES => {
                    return Err(self.fault("has links that run in a circle"));
                }
                Some(target) if child.is("include") || child.is(name) => {
                    let target = target.as_ref().map_err(Fault::clone)?;
                    followed += target.len();
                    waiting.extend(target.iter().rev().map(|&index| (index, depth + 1)));
                }
                _ => found.extend(child.is(name).then_some(child)),
            }
        }
        Ok(found)
    }

    pub fn child(self, name: &str) -> Result<Self, Fault> {
        self.children(name)?
            .first()
            .copied()
            .ok_or_else(|| self.fault(format!("lacks <{name}>")))
    }

    pub fn fault(self, fault: impl std::fmt::Display) -> Fault {
        let name = self
            .attribute("Name")
            .map(|name| format!(" Name=\"{}\"", excerpt(name.as_bytes())));
        Fault::damaged(format!(
            "<{}{}> {fault}",
            excerpt(self.node().name.as_bytes()),
            name.unwrap_or_default()
        ))
    }
}
