//! A netCDF file in memory, which is written in the classic format with 64-bit offsets.

use netcdf_reader::{NcAttrValue, NcAttribute, NcType};

use super::variables::{Variables, damaged};
use crate::debugger::formats::dataset::MAX_VALUES;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::number::Number;

pub(super) const INT: Number = Number::Signed(4);

#[derive(Clone)]
pub(super) enum Data {
    Text(Vec<u8>),
    Numbers(Number, Vec<f64>),
}

pub(super) struct Variable {
    pub name: String,
    pub dimensions: Vec<String>,
    pub attributes: Vec<(String, Data)>,
    pub data: Data,
}

#[derive(Default)]
pub(super) struct Netcdf {
    pub dimensions: Vec<(String, usize)>,
    pub attributes: Vec<(String, Data)>,
    pub variables: Vec<Variable>,
}

/// The dimension along which an Exodus file grows.
pub(super) const STEPS: &str = "time_step";

impl Data {
    /// Names, each filled up with zeros to a width.
    pub fn rows(names: impl IntoIterator<Item = impl AsRef<str>>, width: usize) -> Self {
        let row = |name: &str| Vec::from_iter(name.bytes().chain(std::iter::repeat(0)).take(width));
        Self::Text(
            names
                .into_iter()
                .flat_map(|name| row(name.as_ref()))
                .collect(),
        )
    }

    /// The code of its type, the bytes of one value, and all its bytes.
    fn encoded(&self) -> (u32, usize, Vec<u8>) {
        let (number, values) = match self {
            Self::Text(bytes) => return (2, 1, bytes.clone()),
            Self::Numbers(number, values) => (*number, values),
        };
        let mut bytes = Vec::new();
        values
            .iter()
            .for_each(|&value| number.append(value, &mut bytes));
        bytes.chunks_mut(number.width()).for_each(<[u8]>::reverse);
        let code = match number {
            Number::Signed(1) => 1,
            Number::Signed(2) => 3,
            Number::Single => 5,
            Number::Double => 6,
            _ => 4,
        };
        (code, number.width(), bytes)
    }
}

fn attributes(all: &[NcAttribute]) -> Vec<(String, Data)> {
    let data = |value: &NcAttrValue| {
        let number = match value {
            NcAttrValue::Floats(_) => Number::Single,
            NcAttrValue::Doubles(_) => Number::Double,
            _ => INT,
        };
        let text = value.as_string().map(|text| Data::Text(text.into_bytes()));
        text.or_else(|| Some(Data::Numbers(number, value.as_f64_vec()?)))
    };
    let own = all
        .iter()
        .filter(|own| !own.name.starts_with('_') || own.name == "_FillValue");
    own.filter_map(|own| Some((own.name.clone(), data(&own.value)?)))
        .collect()
}

impl Netcdf {
    pub fn read(file: &Variables) -> Result<Self, Fault> {
        let dimensions = file.0.dimensions().map_err(damaged)?.iter();
        let mut all = Self {
            dimensions: dimensions
                .map(|own| (own.name.clone(), own.size as usize))
                .collect(),
            attributes: attributes(file.0.global_attributes().map_err(damaged)?),
            variables: Vec::new(),
        };
        let mut room = MAX_VALUES as u64;
        for variable in file.0.variables().map_err(damaged)? {
            let (name, shape) = (&variable.name, variable.shape());
            let count = shape
                .iter()
                .fold(1, |product: u64, &size| product.saturating_mul(size));
            room = room.checked_sub(count).ok_or_else(Fault::too_large)?;
            let numbers = |number| Ok::<_, Fault>(Data::Numbers(number, file.numbers(name, &[])?));
            let data = match variable.dtype() {
                NcType::Char if count == 0 => Data::Text(Vec::new()),
                NcType::Char => match file.0.read_variable_raw_bytes(name) {
                    Ok(bytes) => Data::Text(bytes),
                    Err(_) => Data::rows(
                        file.0.read_variable_as_strings(name).map_err(damaged)?,
                        shape.last().map_or(1, |&own| own as usize),
                    ),
                },
                NcType::Byte => numbers(Number::Signed(1))?,
                NcType::Short => numbers(Number::Signed(2))?,
                NcType::Float => numbers(Number::Single)?,
                NcType::Double => numbers(Number::Double)?,
                _ => numbers(INT)?,
            };
            if matches!(&data, Data::Numbers(INT, values) if values.iter().any(|&own| own != f64::from(own as i32)))
            {
                return Err(Fault::unusable(format!(
                    "`{name}` has integers of more than 32 bits, which are not written"
                )));
            }
            let dimensions = variable
                .dimensions()
                .iter()
                .map(|own| own.name.clone())
                .collect();
            all.variables.push(Variable {
                name: name.clone(),
                dimensions,
                attributes: attributes(&variable.attributes),
                data,
            });
        }
        Ok(all)
    }

    pub fn numbers_mut(&mut self, name: &str) -> Option<&mut Vec<f64>> {
        match &mut self.variables.iter_mut().find(|own| own.name == name)?.data {
            Data::Numbers(_, values) => Some(values),
            Data::Text(_) => None,
        }
    }

    pub fn add(
        &mut self,
        name: impl Into<String>,
        dimensions: &[&str],
        data: Data,
    ) -> &mut Variable {
        let dimensions = dimensions.iter().map(|&own| own.to_owned()).collect();
        self.variables.push_mut(Variable {
            name: name.into(),
            dimensions,
            attributes: Vec::new(),
            data,
        })
    }

    pub fn bytes(mut self) -> Vec<u8> {
        // Only the dimension that grows may be empty.
        self.dimensions
            .retain(|(name, size)| *size > 0 || name == STEPS);
        let index = |name: &String| self.dimensions.iter().position(|own| own.0 == *name);
        self.variables
            .retain(|own| own.dimensions.iter().all(|name| index(name).is_some()));
        let steps = self
            .dimensions
            .iter()
            .find(|own| own.0 == STEPS)
            .map_or(0, |own| own.1);
        let mut header = Header(b"CDF\x02".to_vec());
        header.count(steps);
        header.list(10, self.dimensions.len());
        for (name, size) in &self.dimensions {
            header.counted(name.len(), name.as_bytes());
            header.count(if name == STEPS { 0 } else { *size });
        }
        header.attributes(&self.attributes);
        header.list(11, self.variables.len());
        // Each with whether it grows, the bytes of one step or of all, and the place of its offset.
        let mut arrays = Vec::new();
        for Variable {
            name,
            dimensions,
            attributes,
            data,
        } in &self.variables
        {
            let ((code, width, bytes), grows) = (
                data.encoded(),
                dimensions.first().is_some_and(|own| own == STEPS),
            );
            let indices: Vec<usize> = dimensions.iter().filter_map(index).collect();
            let size = indices[usize::from(grows)..]
                .iter()
                .fold(width, |size, &own| size * self.dimensions[own].1);
            header.counted(name.len(), name.as_bytes());
            header.count(indices.len());
            indices.iter().for_each(|&own| header.count(own));
            header.attributes(attributes);
            header.count(code as usize);
            header.count(size.next_multiple_of(4));
            arrays.push((grows, size, header.0.len(), bytes));
            header.0.extend([0; 8]);
        }
        arrays.sort_by_key(|array| array.0);
        let mut file = header.0;
        for step in 0..steps.max(1) {
            let mut end = file.len();
            for (grows, size, place, bytes) in arrays.iter().filter(|array| array.0 || step == 0) {
                if step == 0 {
                    file[*place..place + 8].copy_from_slice(&(end as u64).to_be_bytes());
                }
                end += size.next_multiple_of(4);
                if !grows || steps > 0 {
                    file.extend(bytes.iter().skip(step * size).take(*size));
                    file.resize(end, 0);
                }
            }
        }
        file
    }
}

struct Header(Vec<u8>);

impl Header {
    fn count(&mut self, count: usize) {
        self.0.extend((count as u32).to_be_bytes());
    }

    fn list(&mut self, tag: usize, count: usize) {
        self.count(if count == 0 { 0 } else { tag });
        self.count(count);
    }

    fn counted(&mut self, count: usize, bytes: &[u8]) {
        self.count(count);
        self.0.extend(bytes);
        self.0.resize(self.0.len().next_multiple_of(4), 0);
    }

    fn attributes(&mut self, all: &[(String, Data)]) {
        self.list(12, all.len());
        for (name, data) in all {
            let (code, width, bytes) = data.encoded();
            self.counted(name.len(), name.as_bytes());
            self.count(code as usize);
            self.counted(bytes.len() / width, &bytes);
        }
    }
}
