//! The XML of a VTK file, as a flat list of elements whose data stay where they are.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use quick_xml::errors::Error as XmlError;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, escape};

use crate::debugger::formats::content::locate;
use crate::debugger::formats::disk::excerpt;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::text;

/// Far more than the pieces and arrays of a grid, or the frames of a series that can be opened,
/// yet few enough to hold.
const MAX_ELEMENTS: usize = 1 << 22;

/// So many of the first bodies hold their own data. The rest name other files.
pub(super) const GRIDS: usize = 5;
pub(super) const BODIES: [&str; 14] = [
    "UnstructuredGrid",
    "PolyData",
    "StructuredGrid",
    "RectilinearGrid",
    "ImageData",
    "PUnstructuredGrid",
    "PPolyData",
    "PStructuredGrid",
    "PRectilinearGrid",
    "PImageData",
    "vtkMultiBlockDataSet",
    "vtkPartitionedDataSet",
    "vtkPartitionedDataSetCollection",
    "Collection",
];

pub(super) struct Element<'a> {
    tag: BytesStart<'a>,
    pub depth: usize,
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

    /// An attribute's value where the file has it.
    pub fn raw_attribute(&self, key: &str) -> Option<&[u8]> {
        let mut attributes = self.tag.attributes();
        let mut sound = attributes.with_checks(false).map_while(Result::ok);
        match sound
            .find(|entry| entry.key.as_ref() == key.as_bytes())?
            .value
        {
            Cow::Borrowed(value) => Some(value),
            Cow::Owned(_) => None,
        }
    }

    pub fn optional_number<T: FromStr>(&self, key: &str) -> Result<Option<T>, Fault> {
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

    /// The numbers that an attribute lists; none if it is absent.
    pub fn numbers(&self, key: &str) -> Result<Vec<f64>, Fault> {
        let text = self.attribute(key).unwrap_or_default();
        let finite = |word: &str| word.parse().ok().filter(|value: &f64| value.is_finite());
        let values: Option<_> = text.split_whitespace().map(finite).collect();
        values.ok_or_else(|| {
            self.fault(format!(
                "has {key}=\"{}\", which are no valid numbers",
                excerpt(text.as_bytes())
            ))
        })
    }

    pub fn number<T: FromStr>(&self, key: &str) -> Result<T, Fault> {
        self.optional_number(key)?
            .ok_or_else(|| self.fault(format!("lacks {key}")))
    }

    /// The file that an attribute names, relative to the file that this element is in.
    pub fn file(&self, key: &str, within: &Path) -> Result<PathBuf, Fault> {
        let name = self
            .attribute(key)
            .ok_or_else(|| self.fault(format!("lacks {key}")))?;
        Ok(locate(&name, within))
    }

    pub fn fault(&self, fault: String) -> Fault {
        Fault::damaged(format!("<{}> {fault}", excerpt(self.tag.name().as_ref())))
    }
}

/// An element, followed by all that are inside it.
#[derive(Clone, Copy)]
pub(super) struct Node<'d, 'a>(&'d [Element<'a>]);

impl<'d, 'a> Node<'d, 'a> {
    pub fn element(self) -> &'d Element<'a> {
        &self.0[0]
    }

    /// All elements inside, at any depth.
    pub fn descendants(self) -> &'d [Element<'a>] {
        &self.0[1..]
    }

    pub fn children(self, name: &'static str) -> impl Iterator<Item = Self> {
        let depth = self.element().depth + 1;
        let subtrees = self.0[1..].chunk_by(move |_, next| next.depth > depth);
        subtrees
            .map(Node)
            .filter(move |child| child.element().is(name))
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
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Fault> {
        let mut reader = Reader::from_reader(bytes);
        let mut document = Self {
            elements: Vec::new(),
            appended: &[],
        };
        let mut open: Vec<usize> = Vec::new();
        loop {
            let event = reader.read_event().map_err(|error| match error {
                XmlError::Syntax(_) if !ends_whole(bytes) => Fault::cut_off(),
                _ => Fault::damaged(format!("the XML is damaged: {error}"))
                    .at(format_args!("byte {}", reader.error_position())),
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
                Event::Eof => return Err(Fault::cut_off()),
                _ => {}
            }
            if open.is_empty() && !document.elements.is_empty() {
                return Ok(document);
            }
        }
    }

    fn add(&mut self, tag: BytesStart<'a>, depth: usize) -> Result<(), Fault> {
        let element = Element {
            tag,
            depth,
            text: Cow::Borrowed(&[]),
        };
        if depth == 0 && !element.is("VTKFile") {
            return Err(Fault::damaged("this XML file is neither VTK nor XDMF"));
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

    /// The element that holds the data, which is named for their kind.
    pub fn body(&self) -> Result<Node<'_, 'a>, Fault> {
        let root = self.root();
        let found = BODIES.iter().find_map(|name| root.children(name).next());
        found.ok_or_else(|| {
            let kind = root.element().attribute("type").unwrap_or_default();
            Fault::unusable(format!(
                "it holds VTK data of type `{}`, which is not read",
                excerpt(kind.as_bytes())
            ))
        })
    }
}

fn ends_whole(bytes: &[u8]) -> bool {
    bytes.trim_ascii_end().ends_with(b"</VTKFile>")
}

fn appended(rest: &[u8]) -> Result<&[u8], Fault> {
    const END: &[u8] = b"</AppendedData";
    let end = rest
        .windows(END.len())
        .rposition(|window| window == END)
        .ok_or_else(Fault::cut_off)?;
    let data = rest[..end].trim_ascii_start();
    Ok(data.strip_prefix(b"_").unwrap_or(data))
}
