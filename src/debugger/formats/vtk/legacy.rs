//! Reads legacy `.vtk` files, text and binary, up to version 5.1.

use glam::DVec3;

use crate::debugger::formats::dataset::{
    CELL_IDS, Centring, Dataset, Field, MAX_VALUES, POINT_IDS,
};
use crate::debugger::formats::disk::excerpt;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::layout::{Encoding, FieldPlaces};
use crate::debugger::formats::number::{self, Number};
use crate::debugger::formats::scanner::Scanner;
use crate::debugger::formats::{kind, text};

/// `head` is in lower case.
pub fn recognises(head: &[u8]) -> bool {
    head.strip_prefix(b"#")
        .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"vtk"))
}

pub fn parse(bytes: &[u8]) -> Result<Dataset, Fault> {
    Scanner::new(bytes, None).read(|file| {
        file.line()?;
        // The title may be blank, or missing.
        let mut ahead = file.clone();
        if !((ahead.accept("ascii") || ahead.accept("binary")) && ahead.accept("dataset")) {
            file.line()?;
        }
        file.is_binary = file.accept("binary");
        if !file.is_binary && !file.accept("ascii") {
            let found = file.word()?;
            return Err(file.unexpected("ASCII or BINARY", found));
        }
        let mut reader = Reader {
            file,
            mesh: Dataset::default(),
            components: 3,
            places: Vec::new(),
            last: (0, Encoding::Text),
        };
        let centring = reader.geometry()?;
        if let Some(Err(fault)) = centring.map(|centring| reader.attributes(centring)) {
            let fault = fault.at(reader.file.place());
            reader
                .mesh
                .warnings
                .push(format!("some fields are left out: {fault}"));
        }
        reader.mesh.has_either_prism = true;
        reader.mesh.update_hexahedra();
        Ok(reader.mesh)
    })
}

struct Reader<'a, 's> {
    file: &'s mut Scanner<'a>,
    mesh: Dataset,
    /// Of the array that was read last.
    components: usize,
    /// Where that array starts, and how it is written.
    last: (usize, Encoding),
    /// Where the nodes of each cell are listed.
    places: Vec<u32>,
}

/// The cells of a section, each with its count of nodes before them.
type Stream = Vec<f64>;

impl Reader<'_, '_> {
    /// Reads up to the first attributes, and gives their centring.
    fn geometry(&mut self) -> Result<Option<Centring>, Fault> {
        let (mut structure, mut stream, mut centring) = (String::new(), None, None);
        let (mut counts, mut origin, mut spacing) = (None, DVec3::ZERO, DVec3::ONE);
        let mut axes = [vec![0.0], vec![0.0], vec![0.0]];
        let mut polygonal: [Stream; 4] = Default::default();
        while centring.is_none()
            && let Some(keyword) = self.keyword()
        {
            match keyword.as_str() {
                "dataset" => structure = self.file.keyword().unwrap_or_default(),
                "points" => {
                    let (count, number) = (self.file.count("points")?, self.number()?);
                    self.mesh.is_single = number == Number::Single;
                    let coordinates = self.values(3 * count, number)??;
                    self.mesh.add_points(&coordinates, 3)?;
                    (self.mesh.layout.reals, self.mesh.layout.width) = (self.last.1, 3);
                    self.mesh.layout.points = self.places_of((0..count).map(|point| 3 * point));
                }
                "cells" => {
                    stream = Some(self.stream()?);
                    self.mesh.layout.cells = (0..)
                        .zip(self.places.drain(..))
                        .map(<[u32; 2]>::from)
                        .collect();
                }
                "cell_types" => {
                    let count = self.file.count("cell types")?;
                    let kinds = self.values(count, Number::Signed(4))??;
                    self.add_cells(&stream.take().unwrap_or_default(), |cell| {
                        kinds.get(cell).copied()
                    })?;
                }
                "vertices" => polygonal[0] = self.stream()?,
                "lines" => polygonal[1] = self.stream()?,
                "polygons" => polygonal[2] = self.stream()?,
                "triangle_strips" => polygonal[3] = self.stream()?,
                "dimensions" => {
                    counts = Some([self.file.size()?, self.file.size()?, self.file.size()?])
                }
                "origin" => origin = self.file.point(3)?,
                "spacing" | "aspect_ratio" => spacing = self.file.point(3)?,
                "x_coordinates" | "y_coordinates" | "z_coordinates" => {
                    let (count, number) = (self.file.count("coordinates")?, self.number()?);
                    self.mesh.is_single = number == Number::Single;
                    axes[usize::from(keyword.as_bytes()[0] - b'x')] =
                        self.values(count, number)??;
                }
                "field" => self.field(None)?,
                "point_data" => centring = Some(Centring::Point),
                "cell_data" => centring = Some(Centring::Cell),
                _ => return Err(self.file.unexpected("a keyword of VTK", keyword.as_bytes())),
            }
        }
        for (stream, kind) in polygonal.iter().zip([
            kind::POLY_VERTEX,
            kind::POLY_LINE,
            kind::POLYGON,
            kind::STRIP,
        ]) {
            self.add_cells(stream, |_| Some(kind.into()))?;
        }
        match (structure.as_str(), counts) {
            ("structured_grid", Some(counts)) => self.mesh.add_structured_cells(counts)?,
            ("structured_points", Some(counts)) => {
                self.mesh.add_uniform(counts, origin, spacing)?
            }
            ("rectilinear_grid", _) => self.mesh.add_rectilinear(axes)?,
            _ if stream.is_some() => return Err(Fault::cut_off()),
            _ => {}
        }
        Ok(centring)
    }

    /// Skips the information keys that may follow an array, up to their blank line.
    fn skip_metadata(&mut self) {
        if self.file.accept("metadata") {
            self.file.rest_of_line();
            if self.file.clone().accept("component_names") {
                // A component with no name has a blank line.
                for _ in 0..=self.components.min(self.file.rest().len()) {
                    self.file.rest_of_line();
                }
            }
            while !self.file.rest_of_line().trim_ascii().is_empty() {}
        }
    }

    fn keyword(&mut self) -> Option<String> {
        self.skip_metadata();
        self.file.keyword()
    }

    fn number(&mut self) -> Result<Number, Fault> {
        let name = self.file.word()?;
        Ok(match &name.to_ascii_lowercase()[..] {
            b"float" | b"vtktypefloat32" => Number::Single,
            b"double" | b"vtktypefloat64" => Number::Double,
            b"char" | b"signed_char" | b"vtktypeint8" => Number::Signed(1),
            b"unsigned_char" | b"vtktypeuint8" => Number::Unsigned(1),
            b"short" | b"vtktypeint16" => Number::Signed(2),
            b"unsigned_short" | b"vtktypeuint16" => Number::Unsigned(2),
            b"int" | b"integer" | b"vtkidtype" | b"vtktypeint32" => Number::Signed(4),
            b"unsigned_int" | b"vtktypeuint32" => Number::Unsigned(4),
            b"long" | b"long_long" | b"vtktypeint64" => Number::Signed(8),
            b"unsigned_long" | b"unsigned_long_long" | b"vtktypeuint64" => Number::Unsigned(8),
            _ => return Err(self.file.unexpected("a type of number", name)),
        })
    }

    /// The inner fault is of a word that is no number, past which the file can still be read.
    fn values(&mut self, count: usize, number: Number) -> Result<Result<Vec<f64>, Fault>, Fault> {
        if self.file.fitting(count, "values")? > MAX_VALUES {
            return Err(Fault::too_large());
        }
        if self.file.is_binary {
            self.file.rest_of_line();
        }
        self.last = (
            self.file.position,
            Encoding::new(self.file.is_binary, number, true),
        );
        if self.file.is_binary {
            return Ok(Ok(
                number.values(self.file.take(count * number.width())?, true)
            ));
        }
        let (mut values, mut fault) = (Vec::new(), None);
        for _ in 0..count {
            match self.file.real() {
                Ok(value) => values.push(value),
                Err(own) if self.file.rest().is_empty() => return Err(own),
                Err(own) => fault = fault.or_else(|| Some(own.at(self.file.place()))),
            }
        }
        Ok(fault.map_or(Ok(values), Err))
    }

    /// Where these values of the array that was read last are. The indices ascend.
    fn places_of(&self, indices: impl Iterator<Item = usize>) -> Vec<u32> {
        let (mut file, mut passed) = (self.file.clone(), 0);
        file.position = self.last.0;
        let place = |index: usize| match self.last.1 {
            Encoding::Binary { number, .. } => (self.last.0 + index * number.width()) as u32,
            Encoding::Text => {
                while passed < index && file.word().is_ok() {
                    passed += 1;
                }
                file.position as u32
            }
        };
        indices.map(place).collect()
    }

    fn add_field(&mut self, field: Field, values: Result<Vec<f64>, Fault>) {
        if let (Centring::Point, Ok(values)) = (field.centring, &values) {
            self.mesh.layout.fields.push(FieldPlaces {
                name: field.name.clone(),
                encoding: self.last.1,
                starts: vec![self.last.0 as u32],
                length: values.len(),
            });
        }
        self.mesh.add_field(field, &|_| true, |_| values);
    }

    fn stream(&mut self) -> Result<Stream, Fault> {
        let (count, size) = (self.file.count("cells")?, self.file.count("indices")?);
        if !self.file.accept("offsets") {
            let stream = self.values(size, Number::Signed(4))??;
            let next =
                |&start: &usize| Some(start + 1 + (*stream.get(start - 1)? as usize).min(size));
            self.places = self
                .places_of(std::iter::successors(Some(1), next).take_while(|&start| start <= size));
            self.mesh.layout.indices = self.last.1;
            return Ok(stream);
        }
        let number = self.number()?;
        let offsets = self.values(count, number)??;
        let keyword = self.keyword().unwrap_or_default();
        if keyword != "connectivity" {
            return Err(self.file.unexpected("CONNECTIVITY", keyword.as_bytes()));
        }
        let number = self.number()?;
        let nodes = self.values(size, number)??;
        self.places = self.places_of(
            offsets
                .windows(2)
                .map(|range| (range[0] as usize).min(size)),
        );
        self.mesh.layout.indices = self.last.1;
        let mut stream = Vec::new();
        for (cell, range) in offsets.windows(2).enumerate() {
            let own = nodes.get(range[0] as usize..range[1] as usize);
            let own = own.ok_or_else(|| {
                Fault::damaged(format!("cell {cell} has an offset that is out of order"))
            })?;
            stream.push(own.len() as f64);
            stream.extend(own);
        }
        Ok(stream)
    }

    fn add_cells(
        &mut self,
        mut stream: &[f64],
        code_of: impl Fn(usize) -> Option<f64>,
    ) -> Result<(), Fault> {
        while let Some(&count) = stream.split_off_first() {
            let nodes = number::whole(count).and_then(|count| stream.split_off(..count));
            let nodes = nodes.ok_or_else(|| self.mesh.cell_fault("is cut short"))?;
            let kind = code_of(self.mesh.cell_count())
                .and_then(number::whole)
                .filter(|&code| code < 100);
            let kind =
                kind.ok_or_else(|| self.mesh.cell_fault("has no type, or an unknown one"))?;
            self.mesh.add_listed(kind as u8, nodes, 0.0)?;
        }
        Ok(())
    }

    /// Blanks and other odd bytes are written as `%20`.
    fn name(&mut self) -> Result<String, Fault> {
        let (mut rest, mut bytes) = (self.file.word()?, Vec::new());
        while let Some(&byte) = rest.split_off_first() {
            let digits = rest
                .get(..2)
                .filter(|_| byte == b'%')
                .and_then(|digits| str::from_utf8(digits).ok());
            let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
            rest = &rest[if escaped.is_some() { 2 } else { 0 }..];
            bytes.push(escaped.unwrap_or(byte));
        }
        Ok(text::decode(&bytes))
    }

    fn attributes(&mut self, mut centring: Centring) -> Result<(), Fault> {
        let mut tuples = self.file.size()?;
        while let Some(keyword) = self.keyword() {
            match keyword.as_str() {
                "point_data" => (centring, tuples) = (Centring::Point, self.file.size()?),
                "cell_data" => (centring, tuples) = (Centring::Cell, self.file.size()?),
                "field" => self.field(Some(centring))?,
                "lookup_table" => {
                    let (_name, colours) = (self.name()?, self.file.count("colours")?);
                    self.values(4 * colours, Number::Unsigned(1))??;
                }
                _ => self.attribute(&keyword, centring, tuples)?,
            }
        }
        Ok(())
    }

    fn attribute(&mut self, keyword: &str, centring: Centring, tuples: usize) -> Result<(), Fault> {
        let mut name = self.name()?;
        if self.skip_odd_array(tuples)? {
            self.mesh.unread.push(name);
            return Ok(());
        }
        let (components, number) = match keyword {
            "scalars" => {
                let number = self.number()?;
                let components = Scanner::new(
                    self.file.take_until(|byte| byte == b'\n' || byte == b'\r'),
                    None,
                )
                .size();
                if self.file.accept("lookup_table") {
                    self.name()?;
                }
                if centring == Centring::Point {
                    self.mesh.active.get_or_insert(name.clone());
                }
                (components.unwrap_or(1), number)
            }
            "color_scalars" if self.file.is_binary => (self.file.size()?, Number::Unsigned(1)),
            "color_scalars" => (self.file.size()?, Number::Single),
            "texture_coordinates" => (self.file.size()?, self.number()?),
            "vectors" | "normals" => (3, self.number()?),
            "tensors" => (9, self.number()?),
            "tensors6" => (6, self.number()?),
            "global_ids" => {
                let names = if centring == Centring::Cell {
                    CELL_IDS
                } else {
                    POINT_IDS
                };
                name = names[0].to_owned();
                (1, self.number()?)
            }
            "pedigree_ids" | "edge_flags" => (1, self.number()?),
            _ => {
                return Err(Fault::damaged(format!(
                    "`{}` is no kind of attribute",
                    excerpt(keyword.as_bytes())
                )));
            }
        };
        self.components = components;
        let values = self.values(tuples.saturating_mul(components), number)?;
        self.add_field(Field::new(name, centring, components, number), values);
        Ok(())
    }

    /// With no centring, the arrays belong to the whole data set.
    fn field(&mut self, centring: Option<Centring>) -> Result<(), Fault> {
        let _name = self.name()?;
        for _ in 0..self.file.count("arrays")? {
            self.skip_metadata();
            if self.file.accept("null_array") {
                continue;
            }
            let (name, components, tuples) = (self.name()?, self.file.size()?, self.file.size()?);
            let count = components.saturating_mul(tuples);
            self.components = components;
            if self.skip_odd_array(count)? {
                self.mesh.unread.push(name);
                continue;
            }
            let number = self.number()?;
            match (centring, self.values(count, number)?) {
                (Some(centring), values) => {
                    self.add_field(Field::new(name, centring, components, number), values);
                }
                (None, Ok(values)) if count == 1 => self.mesh.notes.push((name, values[0])),
                (None, _) => self.mesh.unread.push(name),
            }
        }
        Ok(())
    }

    /// Moves past an array of strings, variants or bits, if the next word is such a type.
    fn skip_odd_array(&mut self, mut count: usize) -> Result<bool, Fault> {
        let mut ahead = self.file.clone();
        let kind = ahead.keyword().unwrap_or_default();
        if !["string", "utf8_string", "variant", "bit"].contains(&kind.as_str()) {
            return Ok(false);
        }
        *self.file = ahead;
        // A scalar may give its components and its table.
        let components = Scanner::new(
            self.file.take_until(|byte| byte == b'\n' || byte == b'\r'),
            None,
        )
        .size();
        count = count.saturating_mul(components.unwrap_or(1));
        if self.file.accept("lookup_table") {
            self.name()?;
        }
        match (kind.as_str(), self.file.is_binary) {
            ("bit", true) => drop(self.values(count.div_ceil(8), Number::Unsigned(1))?),
            ("bit", false) => drop(self.values(count, Number::Unsigned(1))?),
            ("variant", _) => (0..self.file.fitting(count, "values")?)
                .try_for_each(|_| self.file.line().map(drop))?,
            _ => self.skip_strings(count)?,
        }
        Ok(true)
    }

    /// In a binary file, the first two bits of each say how wide its length is.
    fn skip_strings(&mut self, count: usize) -> Result<(), Fault> {
        self.file.rest_of_line();
        for _ in 0..self.file.fitting(count, "strings")? {
            match self.file.rest().first().filter(|_| self.file.is_binary) {
                None => drop(self.file.rest_of_line()),
                Some(first) => {
                    let width = 8 >> (first >> 6);
                    let length =
                        number::bits(self.file.take(width)?, true) & (u64::MAX >> (66 - 8 * width));
                    self.file.take(length as usize)?;
                }
            }
        }
        Ok(())
    }
}
