//! `--nr any`: a core that takes every 5G NR code, and derives each from the tag that names it.
//!
//! The codes of one length and one kind of checks share a *shape*, and the core's ROMs are indexed by that. All else
//! follows from the formulas here. The model takes a code's magnitude from them, and the core takes its sizes too.

use itertools::{Itertools, iproduct};
use serde::{Deserialize, Serialize};

use super::{
    Design, agc,
    formula::{Term, Trace},
    name::Name,
    nr::wanted_log,
    options::{Options, Precision, Preset},
    ranges::within,
    retries,
};
use crate::{
    code::{
        crc::Crc,
        graph::Graph,
        nr::{self, Chain, NrChannel},
    },
    error::{Result, refuse},
};

/// The channels, by their numbers in a tag.
pub const CHANNELS: [NrChannel; 3] = [NrChannel::Uci, NrChannel::Dci, NrChannel::Bch];
/// The code that stands in for one that the core does not take.
pub const STAND_IN: Name = Name { index: 1, sizes: [12, 36] };
/// The channel, A and E are cut to so many bits. A larger value counts as the largest, which is an error all the same.
pub const KEY_BITS: [usize; 3] = [2, 11, 15];
/// The shapes of one length: the uplink with and without parity-check bits, `dci` and `bch`.
const KINDS: usize = 4;
const LEAST_STAGES: usize = nr::LEAST_LENGTH.ilog2() as usize;
/// With wider messages the formulas overflow their words.
const MOST_BITS: usize = 8;

/// The codes that such a core takes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnyCode {
    #[serde(rename = "uplink")]
    pub has_uplink: bool,
    /// The most values of a frame on the ports: E, or half of it for two segments.
    #[serde(rename = "max_E")]
    pub most_sent: usize,
    /// The value of `--false-alarms`. Without it each code has its usual places.
    pub false_alarms: Option<f64>,
}

/// What a core derives from a tag. The sizes are those of one segment.
pub struct Derived<'a> {
    pub is_error: Term<'a>,
    pub shape: Term<'a>,
    /// N, the bits that are sent, and the unfrozen ones.
    pub length: Term<'a>,
    pub sent: Term<'a>,
    pub unfrozen: Term<'a>,
    /// The bits of the payload; those with the zeros that fill it up; and those with the CRC too.
    pub payload: Term<'a>,
    pub covered: Term<'a>,
    pub message: Term<'a>,
    /// See [`RateMatching`](crate::code::rate_matching::RateMatching). Without a triangle the side is 1.
    pub first_place: Term<'a>,
    pub shortens: Term<'a>,
    pub side: Term<'a>,
    /// Puncturing freezes all positions below this one.
    pub first_usable: Term<'a>,
    pub has_light_check: Term<'a>,
    /// See [`wanted_log`].
    pub wanted_log: Term<'a>,
}

/// The number of a code's shape.
pub fn shape(chain: Chain) -> usize {
    let kind = channel_number(chain.channel) + 1 - usize::from(chain.has_parity_checks());
    KINDS * (chain.length().ilog2() as usize - LEAST_STAGES) + kind
}

pub fn channel_number(channel: NrChannel) -> usize {
    CHANNELS.iter().take_while(|&&other| other != channel).count()
}

/// What the core keeps of a tag.
pub fn key(name: Name) -> [usize; 3] {
    let fields = [name.index, name.sizes[0], name.sizes[1]];
    std::array::from_fn(|place| fields[place].min((1 << KEY_BITS[place]) - 1))
}

impl AnyCode {
    /// The value of `--nr` that asks for it.
    pub fn word(self) -> &'static str {
        if self.has_uplink { "any" } else { "downlink" }
    }

    /// The codes, and the stand-in with all rules of the core. `options` name no code.
    pub fn new(has_uplink: bool, most_sent: Option<usize>, options: Options) -> Result<(Self, Design)> {
        let most_sent = most_sent.unwrap_or(nr::MOST_SENT);
        let any = Self { has_uplink, most_sent, false_alarms: options.false_alarms };
        if let Some(preset) = options.preset.filter(|&preset| preset != Preset::Nr) {
            refuse!(
                "--nr {} derives the rules of --preset nr, and not those of {preset}: drop --preset",
                any.word()
            );
        }
        let stand_in = Design::new(&Options {
            nr: Some(CHANNELS[STAND_IN.index]),
            a: Some(STAND_IN.sizes[0]),
            e: Some(STAND_IN.sizes[1]),
            preset: Some(Preset::Nr),
            ..options
        })?;
        Ok((any, stand_in))
    }

    /// Refuses the rules that the core cannot follow for every code.
    pub fn check(self, stand_in: &Design) -> Result<()> {
        within("--max-E", self.most_sent, 64..=nr::MOST_SENT, "")?;
        let (rules, limits) = (stand_in.rules, &stand_in.limits);
        let is_natural = stand_in.l() == 1 && stand_in.graphs[0].map.is_identity();
        let needs = [
            (is_natural, "has one graph, and leaves the search to its retries: drop --L and --perms"),
            (rules.agc.is_some(), "always scales its frames: drop --agc"),
            (rules.prune, "always prunes: drop --prune"),
            (
                limits.format.q() <= Precision::Bits(MOST_BITS),
                "derives its levels for --q 3 to 8: use one of those",
            ),
            (limits.io_lanes <= nr::LEAST_LENGTH, "has codes of 32 positions: use --io-lanes 32 or fewer"),
        ];
        if let Some((_, need)) = needs.iter().find(|need| !need.0) {
            refuse!("--nr {} {need}", self.word());
        }
        let fewest_checks =
            if self.has_uplink { nr::PARITY_CHECKS + Crc::SHORT_UPLINK.bits() } else { Crc::DOWNLINK.bits() };
        self.false_alarms.map(|chance| retries::check_false_alarms(chance, fewest_checks)).transpose()?;
        Ok(())
    }

    /// Says why the core does not take a code, if it does not.
    pub fn chain(self, channel: NrChannel, a: Option<usize>, e: Option<usize>) -> Result<Chain> {
        let chain = Chain::sized(channel, a, e)?;
        if channel == NrChannel::Uci && !self.has_uplink {
            refuse!("this core was emitted with --nr downlink, so it has no uci: emit it with --nr any");
        }
        if chain.segment().coded_bits > self.most_sent {
            refuse!(
                "--E {} needs frames of {} values, but this core has --max-E {}: emit it with a larger one",
                chain.coded_bits,
                chain.segment().coded_bits,
                self.most_sent
            );
        }
        Ok(chain)
    }

    /// The code that a tag names, if the core takes it.
    pub fn named(self, Name { index, sizes: [a, e] }: Name) -> Option<Chain> {
        self.chain(*CHANNELS.get(index)?, Some(a), Some(e)).ok()
    }

    /// For each shape the code with the longest frames, and the one with the largest payload. They size the core.
    pub fn extremes(self) -> Vec<Chain> {
        let lengths = (LEAST_STAGES..=10).flat_map(|stages| [1 << stages, 9 << (stages - 3)]);
        let sent = lengths.chain([self.most_sent, 2 * self.most_sent, nr::SPLIT.1 - 1]).collect_vec();
        let names = (0..CHANNELS.len()).flat_map(|index| {
            iproduct!(CHANNELS[index].payloads(), &sent).map(move |(a, &e)| Name { index, sizes: [a, e] })
        });
        let by_shape = names.filter_map(|name| self.named(name)).into_group_map_by(|&chain| shape(chain));
        let ends = by_shape.into_iter().sorted_by_key(|(shape, _)| *shape).flat_map(|(_, chains)| {
            let largest = |size: fn(Chain) -> [usize; 2]| {
                chains.iter().copied().max_by_key(|chain| size(chain.segment()))
            };
            [
                largest(|own| [own.coded_bits, own.payload_bits]),
                largest(|own| [own.payload_bits, own.coded_bits]),
            ]
        });
        ends.flatten().dedup().collect()
    }

    /// The design of `chain`, with the other rules of `model`.
    pub fn design(self, model: &Design, chain: Chain) -> Design {
        let (trace, code) = (Trace::default(), chain.code(0));
        let derived = self.derive(&trace, Name::of(chain), model);
        let mut rules = model.rules;
        rules.agc = Some(agc::magnitude_of(derived.wanted_log.value()));
        rules.retries.places = retries::places(self.false_alarms, &code, 1 + rules.retries.limit)
            .filter(|_| rules.retries.limit > 0);
        let graphs = vec![Graph::identity(&code)];
        Design { code, chain: Some(chain), graphs, rules, ..model.clone() }
    }

    /// The formulas, for the tag that has this `name`. `code/nr` is the plain statement of the same sizes.
    pub fn derive<'a>(self, trace: &'a Trace, name: Name, model: &Design) -> Derived<'a> {
        let key = key(name);
        let [channel, a, e] = std::array::from_fn(|index| trace.input(index, key[index]));
        let named = Segment::new(channel, a, e);
        let is_known = self.takes(&named, channel, a);
        let [a, e] = STAND_IN.sizes.map(Term::from);
        let own = named.or_else(is_known, Segment::new(STAND_IN.index.into(), a, e));
        let Segment { is_uplink, has_checks, kind, payload, covered, message, unfrozen, sent } = own;

        let stages_below = (sent - 1.0).log2().floor();
        let is_just_above = (sent - 1.0 / 16.0).is_below(9.0 / 8.0 * stages_below.exp2());
        let prefers_repeating = is_just_above.and(message.is_below(9.0 / 16.0 * sent));
        let most_stages = ((message - 1.0).log2().floor() + 4.0).min(9.0 + is_uplink);
        let stages = (stages_below + 1.0 - prefers_repeating).min(most_stages);
        let length = stages.exp2();

        let is_short = sent.is_below(length);
        let shortens = is_short.and(message.is_above(7.0 / 16.0 * sent));
        let punctures = is_short - shortens;
        let barred = (0.75 * length - 0.5 * sent).min(9.0 / 16.0 * length - 0.25 * sent);
        // The root is never too large, and at most one too small.
        let root = (2.0 * sent).sqrt().floor();
        let side = root + (root * (root + 1.0)).is_below(2.0 * sent);

        Derived {
            is_error: 1.0 - is_known,
            shape: (stages - LEAST_STAGES) * KINDS + kind,
            length,
            sent,
            unfrozen,
            payload,
            covered,
            message,
            first_place: punctures * (length - sent),
            shortens,
            side: is_uplink.choose(side, 1.0),
            first_usable: punctures * (barred + 15.0 / 16.0).floor(),
            has_light_check: has_checks.and((sent - message).is_above(nr::LIGHT_CHECK_SPARE)),
            wanted_log: wanted_log(unfrozen, sent, model.limits.format),
        }
    }

    /// Whether the core takes the code whose tag has this `channel`, and this payload `a` over all segments.
    fn takes<'a>(self, named: &Segment<'a>, channel: Term<'a>, a: Term<'a>) -> Term<'a> {
        let [uplink, downlink] = [NrChannel::Uci, NrChannel::Dci].map(NrChannel::payloads);
        let has_channel = channel.is_below(CHANNELS.len()).and(channel.is_above(-f64::from(self.has_uplink)));
        let least = named.is_uplink.choose(uplink.start() - 1, downlink.start() - 1);
        let most = named.is_uplink.choose(uplink.end() + 1, downlink.end() + 1);
        let has_payload = a.is_above(least).and(a.is_below(most));
        let fits = named.sent.is_below(self.most_sent + 1);
        has_channel.and(has_payload).and(fits).and(named.unfrozen.is_below(named.sent + 1.0))
    }
}

/// The sizes of one segment that do not depend on N.
#[derive(Clone, Copy)]
struct Segment<'a> {
    is_uplink: Term<'a>,
    has_checks: Term<'a>,
    kind: Term<'a>,
    payload: Term<'a>,
    covered: Term<'a>,
    message: Term<'a>,
    unfrozen: Term<'a>,
    sent: Term<'a>,
}

impl<'a> Segment<'a> {
    fn new(channel: Term<'a>, a: Term<'a>, e: Term<'a>) -> Self {
        let is_uplink = channel.is_below(1.0);
        let is_dci = channel.is_below(2.0) - is_uplink;
        let has_checks = is_uplink.and(a.is_below(nr::MOST_CHECKED_BITS + 1));
        let splits =
            a.is_above(nr::ALWAYS_SPLIT - 1).or(a.is_above(nr::SPLIT.0 - 1).and(e.is_above(nr::SPLIT.1 - 1)));
        let payload = a - splits * (0.5 * a).floor();
        let covered = payload.max(is_dci * nr::LEAST_DOWNLINK_BITS);
        let [short, long, downlink] =
            [Crc::SHORT_UPLINK, Crc::UPLINK, Crc::DOWNLINK].map(|crc| crc.bits() as f64);
        let crc = is_uplink.choose(long, downlink) + has_checks * (short - long);
        Self {
            is_uplink,
            has_checks,
            kind: channel + 1.0 - has_checks,
            payload,
            covered,
            message: covered + crc,
            unfrozen: covered + (crc + has_checks * nr::PARITY_CHECKS),
            sent: e - splits * (0.5 * e + 0.5).floor(),
        }
    }

    /// This segment if it `is_known`, and else the `other`.
    fn or_else(self, is_known: Term<'a>, other: Self) -> Self {
        Self {
            is_uplink: is_known.choose(self.is_uplink, other.is_uplink),
            has_checks: is_known.choose(self.has_checks, other.has_checks),
            kind: is_known.choose(self.kind, other.kind),
            payload: is_known.choose(self.payload, other.payload),
            covered: is_known.choose(self.covered, other.covered),
            message: is_known.choose(self.message, other.message),
            unfrozen: is_known.choose(self.unfrozen, other.unfrozen),
            sent: is_known.choose(self.sent, other.sent),
        }
    }
}
