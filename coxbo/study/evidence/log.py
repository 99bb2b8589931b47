"""All that a study has been told, in order."""

from dataclasses import dataclass, replace

from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.study.evidence.entries import Entry, entry_of, entry_of_records
from coxbo.study.evidence.history import Past
from coxbo.study.evidence.observed import Observed
from coxbo.study.evidence.steps import Records, Step
from coxbo.study.evidence.validation import overlap
from coxbo.study.randomness import Purpose, generator


@dataclass(frozen=True, eq=False)
class Log:
    """It never changes: each addition makes a new one, so that Ctrl-C cannot leave half a step.

    Attributes:
        entries, past: The steps and the records, as the surrogates need them.
    """

    domain: Domain
    seed: int
    steps: tuple[Step, ...] = ()
    records: tuple[Records, ...] = ()
    entries: tuple[Entry, ...] = ()
    past: tuple[Entry, ...] = ()
    history: Past | None = None

    def observed(self, step: int | None = None) -> Observed:
        """What had been observed after that many steps; by default, after all."""
        return Observed(self.domain, [*self.past, *self.entries[:step]], self.history)

    def up_to(self, step: int) -> "Log":
        return replace(self, steps=self.steps[:step], entries=self.entries[:step])

    def with_step(self, index: int, step: Step) -> "Log":
        """With the step at that index replaced, or added at the end."""
        rng = generator(self.seed, index, Purpose.SPREAD)
        entry = entry_of(self.domain, step.region.key, step.told, rng, step.effort)
        return replace(
            self,
            steps=(*self.steps[:index], step, *self.steps[index + 1 :]),
            entries=(*self.entries[:index], entry, *self.entries[index + 1 :]),
        )

    def without_step(self, index: int) -> "Log":
        log = self.up_to(index)
        for step in self.steps[index + 1 :]:
            log = log.with_step(len(log.steps), step)
        return log

    def with_records(self, records: Records) -> "Log":
        rng = generator(self.seed, len(self.records), Purpose.RECORDS)
        entry = entry_of_records(self.domain, records, rng)
        if entry is None:
            raise InputError(
                "The records cover less than a tenth of any region. Check their area and period, "
                "or use smaller tiles and windows."
            )
        hidden = Observed(self.domain, self.entries).hidden
        taken = not hidden[entry.tracts, entry.first : entry.last].all()
        if taken or any(overlap(records, earlier) for earlier in self.records):
            raise InputError("The records overlap regions that are already revealed. Narrow them.")
        return replace(self, records=(*self.records, records), past=(*self.past, entry))
