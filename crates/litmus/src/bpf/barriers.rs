//! What a repair may write. BPF has no fence: a store is fully ordered by making it an exchange.

use crate::barriers::{Barrier, Barriers, Rewriting, Strength, Version};

const PLAIN: Barrier = Barrier::plain("plain");
const ACQUIRE: Barrier = Barrier::order("load_acquire", "acquire", 1, Strength::ACQUIRE);
const RELEASE: Barrier = Barrier::order("store_release", "release", 1, Strength::RELEASE);
const EXCHANGE: Barrier = Barrier::order("xchg", "xchg", 5, Strength::FULL);

pub(super) static BARRIERS: Barriers =
    Barriers::Rewritten(Rewriting { barriers: &[ACQUIRE, RELEASE, EXCHANGE], versions });

fn arguments<'a>(call: &'a str, name: &str) -> Option<&'a str> {
    call.strip_prefix(name)?.trim().strip_prefix('(')?.strip_suffix(')')
}

fn versions(written: &str, test: &str) -> Option<Vec<Version>> {
    let version = |barrier, text| Version { barrier, before: None, text };
    if let Some((place, value)) =
        arguments(written, RELEASE.spelling).and_then(|inside| inside.rsplit_once(','))
    {
        let plain = version(PLAIN, format!("*{} = {}", place.trim(), value.trim()));
        return Some(
            [version(RELEASE, written.to_owned()), plain]
                .into_iter()
                .chain(exchange(place, value, test))
                .collect(),
        );
    }
    let (left, right) = written.split_once('=').map(|(left, right)| (left.trim(), right.trim()))?;
    let plain = version(PLAIN, written.to_owned());
    if let Some(place) = left.strip_prefix('*') {
        // Only a plain store takes a number.
        let holder = if right.starts_with(['r', 'w']) { None } else { Some(spare_register(test)?) };
        let release = Version {
            before: holder.as_ref().map(|holder| format!("{holder} = {right}")),
            ..version(RELEASE, format!("store_release({place}, {})", holder.as_deref().unwrap_or(right)))
        };
        Some([plain, release].into_iter().chain(exchange(place, right, test)).collect())
    } else if let Some(place) = right.strip_prefix('*') {
        // No acquiring load extends by the sign.
        let cast = place.split_once(')')?.0;
        (!cast.contains('s') || cast.contains("64")).then_some(())?;
        Some(vec![plain, version(ACQUIRE, format!("{left} = load_acquire({place})"))])
    } else {
        let place = arguments(right, ACQUIRE.spelling)?;
        Some(vec![version(ACQUIRE, written.to_owned()), version(PLAIN, format!("{left} = *{place}"))])
    }
}

/// `place` is as `(u32 *)(r1 + 0)`.
fn exchange(place: &str, value: &str, test: &str) -> Option<Version> {
    let (cast, address) = place.trim().split_once(')')?;
    let (address, holder) = (arguments(address, "")?, spare_register(test)?);
    let (_, name) =
        [("32", "xchg_32_32"), ("64", "xchg_64")].into_iter().find(|(bits, _)| cast.contains(bits))?;
    let before = Some(format!("{holder} = {}", value.trim()));
    Some(Version { barrier: EXCHANGE, before, text: format!("{holder} = {name}({address}, {holder})") })
}

/// One that the process, the prelude and the postlude never name.
fn spare_register(test: &str) -> Option<String> {
    let is_named = |name: String| {
        test.split(|letter: char| !letter.is_alphanumeric()).any(|word| word.eq_ignore_ascii_case(&name))
    };
    (0..10)
        .rev()
        .find(|number| !is_named(format!("r{number}")) && !is_named(format!("w{number}")))
        .map(|number| format!("r{number}"))
}
