"""Looks for whatever could give a condition away, in what was measured of each clip."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from analysis.wording import counted, named_few, number
from evalsite.results.clip_methods import is_synthesised
from evalsite.studies.models import Clip

_LOUDNESS_LU = 1.0
_LOWERED_LU = 3.0
_LEAD_IN_SECONDS = 0.2
_LENGTH_RATIO = 2.0
_BANDWIDTH_RATIO = 1.6
# So many excerpts are described for each aspect, and the rest are named.
_DESCRIBED = 3


@dataclass(frozen=True)
class Aspect:
    name: str
    # What holds if there is no warning.
    rule: str
    warnings: list[str]


def check_clips(clips: Sequence[Clip], labels: Mapping[str, str]) -> list[Aspect]:
    """An aspect is left out if the clips were built before Recital measured it."""
    excerpts: dict[str, list[Clip]] = defaultdict(list)
    for clip in clips:
        excerpts[clip.excerpt.item].append(clip)
    check = _Check(excerpts, labels)
    rule = f"The versions of each excerpt lie within {_LOUDNESS_LU:g} LU of each other."
    aspects = [Aspect("Loudness", rule, [*check.loudness(), *check.peaks()])] if clips else []
    if clips and all("music_seconds" in clip.recipe for clip in clips):
        aspects += [
            Aspect(
                "Lead-in",
                f"The versions start within {_LEAD_IN_SECONDS:g} s of each other.",
                [*check.lead_in()],
            ),
            Aspect("Length", "No version lasts over twice as long as another.", [*check.length()]),
            Aspect(
                "Bandwidth", "All versions have a similar frequency range.", [*check.bandwidth()]
            ),
            Aspect("Channels", "No excerpt mixes mono and stereo.", [*check.channels()]),
        ]
    return aspects


@dataclass(frozen=True)
class _Check:
    excerpts: dict[str, list[Clip]]
    labels: Mapping[str, str]

    def loudness(self) -> Iterator[str]:
        return self._extremes(
            "Loudness differs",
            lambda clip: clip.loudness_lufs,
            lambda low, high: high - low > _LOUDNESS_LU,
            lambda lufs: f"{number(lufs, 1)} LUFS",
            "Louder tends to be preferred. Set 'match_loudness: true' under 'clips'.",
        )

    def peaks(self) -> Iterator[str]:
        found = {}
        for item, versions in self.excerpts.items():
            if (lowered := versions[0].recipe.get("lowered_db", 0)) > _LOWERED_LU:
                highest = max(versions, key=lambda clip: clip.peak_dbfs)
                reached = number(highest.loudness_lufs, 1)
                found[item] = (
                    lowered,
                    f"a peak in {self._name(highest)} allows {reached} LUFS at most",
                )
        yield from _warning(
            "All versions are quieter than the target",
            found,
            "The volume will jump between trials. Remove the peak, or lower 'loudness_lufs'.",
        )

    def lead_in(self) -> Iterator[str]:
        return self._extremes(
            "The music starts at different times",
            lambda clip: clip.recipe["music_start_seconds"],
            lambda low, high: high - low > _LEAD_IN_SECONDS,
            lambda seconds: f"{seconds:.2f} s",
            "Listen for noise before the music, and give that file a 'start'.",
        )

    def length(self) -> Iterator[str]:
        yield from self._extremes(
            "The music's length differs",
            lambda clip: clip.recipe["music_seconds"],
            lambda low, high: high > _LENGTH_RATIO * low,
            lambda seconds: f"{seconds:.1f} s",
            "Check that the files hold the same music, or cut them with 'start' and 'end'.",
        )
        for clip in self._having("not_cut")[:_DESCRIBED]:
            yield (
                f"In “{clip.excerpt.item}”, {self._name(clip)} seems to hold more than the "
                f"excerpt, and could not be cut by the score: {clip.recipe['not_cut']}"
            )

    def bandwidth(self) -> Iterator[str]:
        # On one synthesiser, brightness comes from the playing.
        mixed = {i: v for i, v in self.excerpts.items() if not all(map(is_synthesised, v))}
        return _Check(mixed, self.labels)._extremes(
            "The bandwidth differs",
            lambda clip: clip.recipe["bandwidth_hz"],
            lambda low, high: high > _BANDWIDTH_RATIO * low,
            lambda hertz: f"{hertz / 1000:.1f} kHz",
            "Listeners may judge the sound quality. Export all versions alike, or use MIDI.",
        )

    def channels(self) -> Iterator[str]:
        yield from self._extremes(
            "Mono is mixed with stereo",
            lambda clip: clip.recipe["channels"],
            lambda low, high: low != high,
            lambda channels: "mono" if channels == 1 else "stereo",
            "On headphones this is easy to hear. Export all versions alike.",
        )
        if repaired := [clip.recipe["source"] for clip in self._having("silent_channel")]:
            yield (
                f"One channel is silent in {named_few(repaired)}, so the other is played in both "
                "ears."
            )

    def _having(self, key: str) -> list[Clip]:
        return [c for versions in self.excerpts.values() for c in versions if key in c.recipe]

    def _name(self, clip: Clip) -> str:
        file = f" ({clip.recipe['source']})" if "source" in clip.recipe else ""
        return f"“{self.labels.get(clip.condition, clip.condition)}”{file}"

    def _extremes(
        self,
        subject: str,
        measure: Callable[[Clip], float],
        differs: Callable[[float, float], bool],
        shown: Callable[[float], str],
        remedy: str,
    ) -> Iterator[str]:
        """Compare each excerpt's lowest version with its highest."""
        found = {}
        for item, versions in self.excerpts.items():
            low, high = min(versions, key=measure), max(versions, key=measure)
            if differs(measure(low), measure(high)):
                sides = (f"{shown(measure(clip))} in {self._name(clip)}" for clip in (low, high))
                found[item] = (measure(high) - measure(low), " against ".join(sides))
        return _warning(subject, found, remedy)


def _warning(subject: str, found: Mapping[str, tuple[float, str]], remedy: str) -> Iterator[str]:
    """``found`` has each excerpt's size of fault and its description. The worst come first."""
    if not found:
        return
    items = sorted(found, key=lambda item: -found[item][0])
    described = " ".join(f"In “{item}”: {found[item][1]}." for item in items[:_DESCRIBED])
    rest = [f"“{item}”" for item in items[_DESCRIBED:]]
    others = f" The same holds for {named_few(rest, 10)}." if rest else ""
    yield f"{subject} in {counted(len(items), 'excerpt')}. {described}{others} {remedy}"
