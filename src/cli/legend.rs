//! The curves of `hwgen plot`: what they are called, and how the user picks and renames them.

use itertools::Itertools;

use crate::{
    error::{Result, refuse},
    formats::plots::Series,
    sim::sweep::{Sweep, labels},
};

/// One of the sweeps to plot.
pub struct Source<'a> {
    /// The one that the user gave it.
    pub name: Option<&'a str>,
    pub folder: &'a str,
    pub sweep: Sweep,
}

/// Every curve, with a label that tells it from those of all sweeps. A named sweep of one curve has just its name.
pub fn series<'a>(sources: &'a [Source]) -> Vec<Series<'a>> {
    let labels = labels::short(sources.iter().flat_map(|source| &source.sweep.curves));
    let all =
        sources.iter().flat_map(|source| Series::of(&source.sweep).into_iter().map(move |own| (source, own)));
    let labelled = |((source, mut series), label): ((&Source, Series<'a>), String)| {
        series.label = printable(&match source.name {
            Some(name) if source.sweep.curves.len() == 1 => name.to_owned(),
            name => format!("{}: {label}", name.unwrap_or(source.folder)),
        });
        series
    };
    all.zip(labels).map(labelled).collect()
}

/// The curves that `--only` names, in its order. Without that flag, all.
pub fn picked<'a>(series: Vec<Series<'a>>, only: &[String]) -> Result<Vec<Series<'a>>> {
    if only.is_empty() {
        return Ok(series);
    }
    let places: Vec<_> =
        only.iter().map(|words| find("--only", words, &series)).flatten_ok().try_collect()?;
    Ok(places.into_iter().unique().map(|place| series[place].clone()).collect())
}

/// Each of `names` is the words of a curve, and its new label. All are looked up by the old labels.
pub fn rename(series: &mut [Series], names: &[(&String, &String)]) -> Result<()> {
    let place = |words: &String| {
        let found = find("--rename", words, series)?;
        let exact = found.iter().find(|&&place| is_whole_label(words, &series[place]));
        match (exact, &found[..]) {
            (Some(&place), _) | (None, &[place]) => Ok(place),
            _ => refuse!(
                "--rename {words:?} fits several curves: give more words of one of these\n{}",
                listed(found.iter().map(|&place| &series[place]))
            ),
        }
    };
    let places: Vec<_> = names.iter().map(|(words, _)| place(words)).try_collect()?;
    if let Some(&place) = places.iter().duplicates().next() {
        refuse!("--rename names {:?} twice: give it one text", series[place].label);
    }
    for (place, (_, text)) in places.into_iter().zip(names) {
        series[place].label = printable(text);
    }
    Ok(())
}

/// `text` without the characters that an SVG file cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// The places of the curves that have all `words`, in their labels or among their parameters. There is one at least.
fn find(flag: &str, words: &str, series: &[Series]) -> Result<Vec<usize>> {
    let fits = |series: &Series| {
        let parameters = labels::words(&series.curve.subject);
        let has = |word| split(&series.label).contains(&word) || parameters.iter().any(|own| own == word);
        split(words).all(has)
    };
    let found = series.iter().positions(fits).collect_vec();
    if found.is_empty() {
        refuse!("{flag} {words:?} fits no curve: give words of one of these\n{}", listed(series));
    }
    Ok(found)
}

/// A label that is part of another can only be named as a whole.
fn is_whole_label(words: &str, series: &Series) -> bool {
    split(words).eq(split(&series.label))
}

/// The colon after a sweep's name is no part of the word.
fn split(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().map(|word| word.trim_end_matches(':'))
}

fn listed<'a>(series: impl IntoIterator<Item = &'a Series<'a>>) -> String {
    series.into_iter().map(|series| format!("  {}", series.label)).join("\n")
}
