"""The forecast that nothing changes."""

from dataclasses import dataclass

from realcov.models.base import Block, Model, Plan, Sample


@dataclass(frozen=True)
class RandomWalk(Model):
    """``RV(t+h) = RV(t)``, for every horizon."""

    def prepare(self, sample: Sample) -> Plan:
        variances = sample.measures.diagonal()
        return Plan([lambda windows: Block(variances[windows.origins], {})], {})
