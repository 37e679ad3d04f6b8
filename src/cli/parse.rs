//! Parsing a command line, with a better guess at what a wrong flag was meant to be.

use std::ffi::OsString;

use clap::{
    Command, Parser,
    error::{ContextKind, ContextValue, ErrorKind},
};

/// Parses a command and its flags. `arguments` begin after the program's name.
pub fn command<T: Parser>(arguments: &[OsString]) -> Result<T, clap::Error> {
    // A negative number is a value, so that its own flag can accept it or name the legal range.
    let negatives = |arg: clap::Arg| {
        let takes_value = arg.get_action().takes_values();
        arg.allow_negative_numbers(takes_value)
    };
    let mut parser = T::command().mut_subcommands(|command| command.mut_args(negatives));
    let words = [OsString::from("hwgen")].into_iter().chain(arguments.iter().cloned());
    let matches = parser.try_get_matches_from_mut(words).map_err(|error| {
        let command = arguments.first().and_then(|name| parser.find_subcommand(name));
        explained(error, command.unwrap_or(&parser))
    })?;
    T::from_arg_matches(&matches)
}

/// Parses flags that follow no command.
pub fn flags<T: Parser>(words: &[String]) -> Result<T, clap::Error> {
    T::try_parse_from(words).map_err(|error| explained(error, &T::command()))
}

/// The `error` in `command`, with the best advice on an unknown flag.
fn explained(error: clap::Error, command: &Command) -> clap::Error {
    match error.get(ContextKind::InvalidArg) {
        Some(ContextValue::String(flag)) if flag == "--low-latency" => clap::Error::raw(
            ErrorKind::UnknownArgument,
            "--low-latency is gone, and no decoded value depended on it: drop it\n",
        ),
        _ => suggest_case(error, command),
    }
}

/// If an unknown flag is one of `command`'s in another case, suggests that one. Clap takes `n` and `N` for
/// unrelated letters, and so would answer `--n` with `--nr`.
fn suggest_case(mut error: clap::Error, command: &Command) -> clap::Error {
    let (ErrorKind::UnknownArgument, Some(ContextValue::String(given))) =
        (error.kind(), error.get(ContextKind::InvalidArg))
    else {
        return error;
    };
    let flags = command.get_arguments().filter(|flag| !flag.is_hide_set());
    let names = flags
        .flat_map(|flag| flag.get_long().into_iter().chain(flag.get_all_aliases().into_iter().flatten()));
    let mut alike = names.filter(|name| name.eq_ignore_ascii_case(given.trim_start_matches('-')));
    if let Some(meant) = alike.next().map(|name| format!("--{name}")).filter(|meant| meant != given) {
        error.insert(ContextKind::SuggestedArg, ContextValue::String(meant));
        // Both of these repeat clap's own guess.
        error.remove(ContextKind::Suggested);
        error.insert(ContextKind::Usage, ContextValue::StyledStr(command.clone().render_usage()));
    }
    error
}
