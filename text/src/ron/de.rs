//! Hands the tree to serde, checking each value against the type that is asked for.

use serde::de::{self, DeserializeSeed, Deserializer, Error as _, IntoDeserializer, Visitor};

use super::tree::{Kind, Node};
use super::{Error, OR_CONSTANT, RAW, SPANNED};
use crate::excerpt;

type Result<T> = std::result::Result<T, Error>;

/// Up to here every whole number is exact as a float.
const EXACT_INTEGERS: f64 = 9_007_199_254_740_992.0;

impl<'a> Node<'a> {
    pub(super) fn read<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        let head = self.head();
        seed.deserialize(self).map_err(|error| error.or_at(&head))
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        if let Kind::Led(first, _) = &self.kind {
            return Err(first.lacks_its_name());
        }
        Err(Error::at(
            self.span.clone(),
            format!("expected {what}, found `{}`", excerpt(self.text)),
        ))
    }

    fn with_kind(&self, kind: Kind<'a>) -> Self {
        Self { text: self.text, span: self.span.clone(), name: None, kind }
    }

    /// The brackets of a form without its name; `Tvd` counts as `Tvd()`.
    fn body(self) -> Self {
        let kind = if let Kind::Bare = self.kind { Kind::Tuple(Vec::new()) } else { self.kind };
        Self { name: None, kind, ..self }
    }

    fn is_empty(&self) -> bool {
        matches!(&self.kind, Kind::Tuple(items) if items.is_empty())
    }

    fn whole<T: TryFrom<i128>>(&self, min: i128, max: i128) -> Result<T> {
        let value = match self.kind {
            Kind::Integer(value) => value,
            Kind::Float(value) if value.fract() == 0.0 && value.abs() <= EXACT_INTEGERS => {
                value as i128
            }
            Kind::Float(value) if value.fract() == 0.0 => {
                return self.expected("a smaller whole number");
            }
            _ => return self.expected("a whole number"),
        };
        T::try_from(value).or_else(|_| match value < min {
            true => self.expected(&format!("a whole number of at least {min}")),
            false => self.expected(&format!("a whole number of at most {max}")),
        })
    }
}

struct Items<'a>(std::vec::IntoIter<Node<'a>>);

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.0.next().map(|node| node.read(seed)).transpose()
    }
}

fn visit_items<'de, V: Visitor<'de>>(items: Vec<Node<'_>>, visitor: V) -> Result<V::Value> {
    let mut items = Items(items.into_iter());
    let value = visitor.visit_seq(&mut items)?;
    match items.0.next() {
        None => Ok(value),
        Some(extra) => {
            Err(Error::at(extra.span, "one value too many; write decimals with a point (0.5)"))
        }
    }
}

struct Entries<'a> {
    rest: std::vec::IntoIter<(Node<'a>, Node<'a>)>,
    value: Option<Node<'a>>,
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some((key, value)) = self.rest.next() else {
            return Ok(None);
        };
        self.value = Some(value);
        let key =
            key.as_key().map(|text| key.with_kind(Kind::String(text.to_owned()))).unwrap_or(key);
        key.read(seed).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.value
            .take()
            .ok_or_else(|| Error::custom("a value was asked for before its key"))?
            .read(seed)
    }
}

fn visit_entries<'de, 'a, V: Visitor<'de>>(
    entries: Vec<(Node<'a>, Node<'a>)>,
    visitor: V,
) -> Result<V::Value> {
    visitor.visit_map(Entries { rest: entries.into_iter(), value: None })
}

macro_rules! integers {
    ($($method:ident $visit:ident $type:ty),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit(self.whole::<$type>(<$type>::MIN.into(), <$type>::MAX.into())?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Node<'_> {
    type Error = Error;

    integers!(
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16, deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64, deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16,
        deserialize_u32 visit_u32 u32, deserialize_u64 visit_u64 u64
    );

    serde::forward_to_deserialize_any!(bool char bytes byte_buf identifier);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match (self.name, &self.kind) {
            (Some(name @ ("true" | "false")), Kind::Bare) => {
                return visitor.visit_bool(name == "true");
            }
            (Some("None" | "Some"), _) => return self.deserialize_option(visitor),
            (Some("NaN" | "inf"), Kind::Bare) => return self.expected("a finite number"),
            (Some(name), Kind::Bare) => return visitor.visit_str(name),
            (Some(name), _) => {
                let key = self.with_kind(Kind::String(name.to_owned()));
                return visit_entries(vec![(key, self.body())], visitor);
            }
            (None, _) => {}
        }
        match self.kind {
            Kind::Integer(value) if value < 0 => visitor.visit_i64(value as i64),
            Kind::Integer(value) => visitor.visit_u64(value as u64),
            Kind::Float(value) => visitor.visit_f64(value),
            Kind::String(text) => visitor.visit_string(text),
            Kind::Tuple(_) if self.is_empty() => visitor.visit_unit(),
            Kind::List(items) | Kind::Tuple(items) => visit_items(items, visitor),
            Kind::Entries(entries) => visit_entries(entries, visitor),
            Kind::Led(first, _) => Err(first.lacks_its_name()),
            Kind::Bare => visitor.visit_unit(),
        }
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.kind {
            Kind::Integer(value) => visitor.visit_f64(value as f64),
            Kind::Float(value) => visitor.visit_f64(value),
            Kind::Bare => self.expected("a finite number"),
            _ => self.expected("a number"),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.kind {
            Kind::String(text) => visitor.visit_string(text),
            _ => self.expected("text in double quotes"),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        match (self.name, &mut self.kind) {
            (Some("None"), Kind::Bare) => visitor.visit_none(),
            (Some("Some"), Kind::Tuple(items)) if items.len() == 1 => {
                visitor.visit_some(items.remove(0))
            }
            (Some("None" | "Some"), _) => self.expected("`None` or `Some(value)`"),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.is_empty() {
            visitor.visit_unit()
        } else {
            self.expected("nothing in the brackets")
        }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        if ![SPANNED, RAW, OR_CONSTANT].contains(&name) {
            return visitor.visit_newtype_struct(self);
        }
        let [start, end] =
            [self.span.start, self.span.end].map(|at| self.with_kind(Kind::Integer(at as i128)));
        let content = match (name, &self.kind) {
            (RAW, _) => self.with_kind(Kind::String(self.text.to_owned())),
            (OR_CONSTANT, Kind::Integer(_) | Kind::Float(_)) => {
                Self { name: Some("Constant"), ..self.with_kind(Kind::Tuple(vec![self.clone()])) }
            }
            _ => self,
        };
        visit_items(vec![start, end, content], visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.kind {
            Kind::List(items) => visit_items(items, visitor),
            _ => self.expected("a list in square brackets"),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        match self.kind {
            Kind::Tuple(items) | Kind::List(items)
                if self.name.is_none() && items.len() == length =>
            {
                visit_items(items, visitor)
            }
            Kind::Tuple(ref items) if self.name.is_none() && items.len() > length => {
                self.expected(&format!("{length} values, with a point for decimals (0.5)"))
            }
            _ => self.expected(&format!("{length} values in brackets, without names")),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.kind {
            Kind::Entries(entries) if self.name.is_none() => visit_entries(entries, visitor),
            _ if self.name.is_none() && self.is_empty() => visit_entries(Vec::new(), visitor),
            _ => self.expected("a map such as {\"name\": value}"),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let anonymous = self.name.is_none_or(|written| written == name);
        let entries = match &mut self.kind {
            Kind::Entries(entries) if anonymous => std::mem::take(entries),
            Kind::Led(first, rest)
                if anonymous
                    && !fields.is_empty()
                    && rest.iter().all(|(key, _)| key.as_key() != Some(fields[0])) =>
            {
                let key = first.with_kind(Kind::String(fields[0].to_owned()));
                [(key, (**first).clone())].into_iter().chain(std::mem::take(rest)).collect()
            }
            Kind::Tuple(items) if anonymous && items.is_empty() => Vec::new(),
            // `Table("a.csv")` for `Table(file: "a.csv")`. Numbers always need their names.
            Kind::Tuple(items)
                if anonymous
                    && !fields.is_empty()
                    && matches!(items[..], [Node { kind: Kind::String(_), .. }]) =>
            {
                let value = items.remove(0);
                vec![(value.with_kind(Kind::String(fields[0].to_owned())), value)]
            }
            _ => {
                let fields: Vec<_> = fields.iter().map(|field| format!("{field}: …")).collect();
                return self.expected(&format!("fields by name, ({})", fields.join(", ")));
            }
        };
        for (key, _) in &entries {
            let written = key.as_key().unwrap_or(key.text);
            if !fields.contains(&written) {
                return Err(Error::unknown_field(written, fields).or_at(&key.span));
            }
        }
        visit_entries(entries, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        if self.name.is_none() {
            return self.expected(&format!("one of {}", variants.join(", ")));
        }
        visitor.visit_enum(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}

impl<'de> de::EnumAccess<'de> for Node<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let name: de::value::StrDeserializer<'_, Error> =
            self.name.unwrap_or_default().into_deserializer();
        Ok((seed.deserialize(name).map_err(|error| error.or_at(&self.head()))?, self.body()))
    }
}

impl<'de> de::VariantAccess<'de> for Node<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        de::Deserialize::deserialize(self)
    }

    /// `Slurm(partition: "a")` is taken for `Slurm((partition: "a"))`.
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<S::Value> {
        match &mut self.kind {
            Kind::Tuple(items) if items.len() == 1 => items.remove(0).read(seed),
            _ => self.read(seed),
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
