//! The XML of a VTK file, as a flat list of elements whose data stay where they are.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use quick_xml::errors::Error as XmlError;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, escape};

use super::error::VtkError;
use crate::files::disk::excerpt;
use crate::files::text;

/// Far more than the pieces and arrays of a grid, or the frames of a series that can be opened,
/// yet few enough to hold.
const MAX_ELEMENTS: usize = 1 << 22;

pub(super) struct Element<'a> {
    tag: BytesStart<'a>,
    depth: usize,
    /// The text directly inside.
    pub text: Cow<'a, [u8]>,
}

impl Element<'_> {
    pub fn is(&self, name: &str) -> bool {
        self.tag.name().as_ref() == name.as_bytes()
    }

    pub fn attribute(&self, key: &str) -> Option<String> {
        let mut attributes = self.tag.attributes();
        // The search for repeated keys is quadratic.
        let mut sound = attributes.with_checks(false).map_while(Result::ok);
        let raw = text::decode(
            &sound
                .find(|entry| entry.key.as_ref() == key.as_bytes())?
                .value,
        );
        Some(escape::unescape(&raw).map_or_else(|_| raw.clone(), Cow::into_owned))
    }

    pub fn optional_number<T: FromStr>(&self, key: &str) -> Result<Option<T>, VtkError> {
        let parse = |value: String| {
            let fault = || {
                format!(
                    "has {key}=\"{}\", which is not a valid number",
                    excerpt(value.as_bytes())
                )
            };
            value.trim().parse().map_err(|_| self.fault(fault()))
        };
        self.attribute(key)
            .filter(|value| !value.trim().is_empty())
            .map(parse)
            .transpose()
    }

    pub fn number<T: FromStr>(&self, key: &str) -> Result<T, VtkError> {
        self.optional_number(key)?
            .ok_or_else(|| self.fault(format!("lacks {key}")))
    }

    /// The file that an attribute names, relative to the file that this element is in.
    pub fn file(&self, key: &str, within: &Path) -> Result<PathBuf, VtkError> {
        let name = self
            .attribute(key)
            .ok_or_else(|| self.fault(format!("lacks {key}")))?;
        let folder = within.parent().unwrap_or(Path::new(""));
        // A series written on Windows may have backslashes, which Windows takes either way.
        Ok(folder.join(name.replace('\\', "/")))
    }

    pub fn fault(&self, fault: String) -> VtkError {
        VtkError::Element {
            element: excerpt(self.tag.name().as_ref()),
            fault,
        }
    }
}

/// An element, followed by all that are inside it.
#[derive(Clone, Copy)]
pub(super) struct Node<'d, 'a>(&'d [Element<'a>]);

impl<'d, 'a> Node<'d, 'a> {
    pub fn element(self) -> &'d Element<'a> {
        &self.0[0]
    }

    pub fn children(self, name: &'static str) -> impl Iterator<Item = Self> {
        let depth = self.element().depth + 1;
        let subtrees = self.0[1..].chunk_by(move |_, next| next.depth > depth);
        subtrees
            .map(Node)
            .filter(move |child| child.element().is(name))
    }

    pub fn child(self, name: &'static str) -> Result<Self, VtkError> {
        self.children(name)
            .next()
            .ok_or_else(|| self.element().fault(format!("lacks <{name}>")))
    }

    /// The arrays in a section, which may be absent.
    pub fn arrays(self, section: &'static str) -> impl Iterator<Item = &'d Element<'a>> {
        self.children(section)
            .flat_map(|node| node.children("DataArray"))
            .map(Node::element)
    }
}

pub(super) struct Document<'a> {
    pub elements: Vec<Element<'a>>,
    /// What follows the underscore in `<AppendedData>`. It is not XML.
    pub appended: &'a [u8],
}

impl<'a> Document<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, VtkError> {
        if bytes
            .trim_ascii_start()
            .first()
            .is_some_and(|&byte| byte != b'<')
        {
            return Err(VtkError::NotVtk);
        }
        let mut reader = Reader::from_reader(bytes);
        let mut document = Self {
            elements: Vec::new(),
            appended: &[],
        };
        let mut open: Vec<usize> = Vec::new();
        loop {
            let event = reader.read_event().map_err(|error| match error {
                XmlError::Syntax(_) if !ends_whole(bytes) => VtkError::CutOff,
                _ => VtkError::Xml {
                    position: reader.error_position(),
                    cause: error.to_string(),
                },
            })?;
            match event {
                Event::Start(tag) => {
                    document.add(tag, open.len())?;
                    open.push(document.elements.len() - 1);
                    if document.elements[document.elements.len() - 1].is("AppendedData") {
                        document.appended = appended(&bytes[reader.buffer_position() as usize..])?;
                        return Ok(document);
                    }
                }
                Event::Empty(tag) => document.add(tag, open.len())?,
                Event::Text(text) => document.add_text(open.last().copied(), text.into_inner()),
                Event::CData(text) => document.add_text(open.last().copied(), text.into_inner()),
                Event::End(_) => drop(open.pop()),
                Event::Eof => return Err(VtkError::CutOff),
                _ => {}
            }
            if open.is_empty() && !document.elements.is_empty() {
                return Ok(document);
            }
        }
    }

    fn add(&mut self, tag: BytesStart<'a>, depth: usize) -> Result<(), VtkError> {
        let element = Element {
            tag,
            depth,
            text: Cow::Borrowed(&[]),
        };
        if depth == 0 && !element.is("VTKFile") {
            return Err(VtkError::NotVtk);
        }
        if self.elements.len() == MAX_ELEMENTS {
            return Err(element.fault(format!("is past the limit of {MAX_ELEMENTS} XML elements")));
        }
        self.elements.push(element);
        Ok(())
    }

    fn add_text(&mut self, owner: Option<usize>, more: Cow<'a, [u8]>) {
        let Some(owner) = owner.filter(|_| !more.trim_ascii().is_empty()) else {
            return;
        };
        match &mut self.elements[owner].text {
            text if text.is_empty() => *text = more,
            text => text.to_mut().extend_from_slice(&more),
        }
    }

    pub fn root(&self) -> Node<'_, 'a> {
        Node(&self.elements)
    }

    /// The element that holds the data, if they are of this kind.
    pub fn body(&self, wanted: &'static str) -> Result<Node<'_, 'a>, VtkError> {
        match self.root().element().attribute("type") {
            Some(found) if found != wanted => Err(VtkError::Kind {
                found: excerpt(found.as_bytes()),
                wanted,
            }),
            _ => self.root().child(wanted),
        }
    }
}

fn ends_whole(bytes: &[u8]) -> bool {
    bytes.trim_ascii_end().ends_with(b"</VTKFile>")
}

fn appended(rest: &[u8]) -> Result<&[u8], VtkError> {
    const END: &[u8] = b"</AppendedData";
    let end = rest
        .windows(END.len())
        .rposition(|window| window == END)
        .ok_or(VtkError::CutOff)?;
    let data = rest[..end].trim_ascii_start();
    Ok(data.strip_prefix(b"_").unwrap_or(data))
}
