//! Enums whose alternatives each have a name, and may have a line of help.

/// One alternative, with the help that a tooltip shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    pub name: &'static str,
    pub help: &'static str,
}

macro_rules! choices {
    ($(#[$doc:meta])* $enum:ident { $($variant:ident = $name:literal, $help:literal;)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $enum {
            $(#[doc = $help] $variant,)+
        }

        impl $enum {
            /// Every alternative, in the order of menus and of the manual.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
            pub const CHOICES: &[$crate::choice::Choice] = &[$($crate::choice::Choice { name: $name, help: $help }),+];

            pub fn name(self) -> &'static str {
                Self::CHOICES[self as usize].name
            }

            /// What it means, in a sentence or two.
            pub fn help(self) -> &'static str {
                Self::CHOICES[self as usize].help
            }
        }

        impl std::fmt::Display for $enum {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use choices;

/// An enum with a list `ALL` of its variants, in order, and a `name` for each.
#[cfg(feature = "gui")]
macro_rules! named {
    ($(#[$meta:meta])* $enum:ident { $($(#[$own:meta])* $variant:ident = $name:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $enum {
            $($(#[$own])* $variant,)+
        }

        impl $enum {
            pub const ALL: [Self; [$($name),+].len()] = [$(Self::$variant),+];

            pub fn name(self) -> &'static str {
                [$($name),+][self as usize]
            }
        }
    };
}
#[cfg(feature = "gui")]
pub(crate) use named;
