//! Enums whose values are words.

/// Defines an enum whose values are the words of one flag, in Rust, in JSON and on the command line.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident for $flag:literal { $($(#[$value_doc:meta])* $value:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$value_doc])* #[serde(rename = $word)] $value,)*
        }

        impl std::str::FromStr for $name {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                match text {
                    $($word => Ok(Self::$value),)*
                    _ => $crate::error::refuse!("{} {text}: use one of {}", $flag, [$($word),*].join(", ")),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$value => $word,)* })
            }
        }
    };
}
pub(crate) use words;
