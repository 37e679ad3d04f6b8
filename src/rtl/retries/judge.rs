//! Says which candidates count, and whether a frame is worth another retry. `model/judge.rs` has the same rules.

use super::{
    evidence::Findings,
    places::{Fate, Places},
    share,
};
use crate::{
    design::retries::SUSPECT_RETRIES,
    rtl::{
        builder::{Expr, Module, mux, when, zeros},
        codes::Codes,
        links::{CrcResult, Draw, Holding, Judgement, Opening, Outcome, Progress},
    },
    schedule::{capacity::Capacity, pipeline::LOOKUP},
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "judge",
        "Weighs how much of its frame a candidate contradicts. That says whether a pass of the CRC counts at once, \
         waits for the end of the search, or is dropped. It also says whether the frame is worth another retry.",
    );
    let progress = Progress::inputs(&mut m, core);
    let correlation = Outcome::inputs(&mut m, core).correlation;
    let fits_share = share::fits(&mut m, core, codes, &progress.code, &correlation);
    let judgement = match core.has_retries() {
        true => search(&mut m, core, codes, &correlation, &fits_share),
        false => Judgement { counts: fits_share, ..Judgement::absent() },
    };
    judgement.outputs(&mut m, core);
    m
}

/// The judgement in a core with retries.
fn search(m: &mut Module, core: &Capacity, codes: Codes, correlation: &Expr, fits_share: &Expr) -> Judgement {
    let progress = Progress::inputs(m, core);
    let state = progress.frame_state(core);
    let Progress { code, slot, opens, deciding, is_first, is_last, is_retry, .. } = progress;
    let frame_begins = m.wire("frame_begins", &opens & &is_first);
    let (lookup, tag, crc) =
        (codes.by_code(&code, LOOKUP), Opening::of_slot(m, core, &slot), CrcResult::inputs(m, core));
    let may_replay = core.waiting_places > 0;

    m.comment("The retries that have run, and whether the code and the tag allow another.");
    let is_replay = m.register("is_replay", may_replay.into());
    let retries = m.register("retries", core.retry_bits());
    state.update(m, &retries, retries.counts(&frame_begins, opens & &is_retry & !is_replay.any()));
    let has_retries = lookup.flag(m, "has_retries", |own| own.retries.limit > 0);
    let is_spent = m.flop("is_spent", mux(&is_retry, is_last, !&has_retries));
    let was_blank = Draw::inputs(m, core).was_blank;
    let is_blank = m.flop("is_blank", &is_retry & was_blank);
    let may_give_up = tag.may_give_up(m, core, &lookup, &has_retries);

    let found = Findings::new(m, core, codes.by_code(&code, LOOKUP), correlation, &retries, &frame_begins);
    let places = may_replay.then(|| Places::new(m, core, &lookup, correlation));
    let (has_spare, admits) = places
        .as_ref()
        .map_or((false.into(), false.into()), |own| (own.has_spare.clone(), own.admits.clone()));

    m.comment(
        "The first candidate counts at once. So does a strong one near the best, while a place is to spare.",
    );
    let has_places = lookup.flag(m, "has_places", |own| own.retries.places.is_some());
    let is_given_up = &may_give_up & &found.is_hopeless & !&is_first;
    let may_count = m.wire("may_count", fits_share & !&found.is_too_sparse & !is_given_up & !is_blank);
    let needs_place = m.wire("needs_place", has_places & !&is_first & !is_replay.any());
    let is_repeat = m.wire("is_repeat", &found.ties & !&is_retry);
    let competes = m.wire("competes", &may_count & &needs_place & !is_repeat);
    let is_leading = m.wire("is_leading", &found.is_strong & &found.is_near_best & has_spare);
    let takes_place = m.flop("takes_place", &competes & &is_leading);
    let counts = m.flop("counts_freely", may_count & !needs_place) | &takes_place;

    m.comment("Any other retry waits, if it is among the best.");
    let waits = m.flop("waits", competes & !is_leading & &is_retry & admits);
    let has_standing = m.wire("has_standing", &counts | &waits);

    m.comment("A clear candidate whose CRC fits another RNTI makes the frame suspect.");
    m.comment(
        "Where the frame may be given up, a strong one does that too, and a clear one ends the search.",
    );
    let fits_another =
        m.wire("fits_another", has_standing & found.is_strong & crc.rnti_fits.any() & !&crc.passes);
    let is_foreign = m.flop("is_foreign", &fits_another & &found.is_clear & &may_give_up);
    let was_suspect = m.register("was_suspect", 1);
    let suspects = m.wire("suspects", &was_suspect | (fits_another & (found.is_clear | &may_give_up)));
    let is_suspect = m.flop("is_suspect", &suspects);
    state.update(m, &was_suspect, when(&frame_begins, zeros(1)).when(&deciding, &is_suspect));

    m.comment("A frame that is suspect, or has had a clear candidate, is given up early.");
    let is_late = (suspects | found.best_is_clear) & !retries.is_below(SUSPECT_RETRIES);
    let gives_up = &is_foreign | m.flop("loses_patience", may_give_up & (found.looks_like_noise | is_late));
    let searches = m.wire("searches", !is_spent & !found.is_too_sparse & !&gives_up);

    let mut replays = false.into();
    if let Some(places) = places {
        let fate = Fate { takes_place: &takes_place, waits: &waits, passes: &crc.passes };
        let [is_new, holds_pass] = places.decide(m, core, &lookup, correlation, &frame_begins, fate);
        m.comment("When the search is over, a pass that still has a place is decoded again. A suspect frame drops it.");
        replays = m.wire("replays", !&searches & holds_pass & !is_suspect);
        state.update(m, &is_replay, when(&frame_begins, zeros(1)).when(&deciding, &replays));
        Holding { is_new }.outputs(m, core);
    }
    Judgement { counts, is_foreign, gives_up, searches, replays, retries }
}
