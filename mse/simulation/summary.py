"""The metrics of a whole store, as tasks that each tally one block of replicates."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import product

import pandas as pd

from mse.clusters.cluster import Cluster
from mse.clusters.parcel import Parcel
from mse.inputs.plugin_files import PluginFile
from mse.metrics.metric import Metric
from mse.results.differences import difference_table, sample_sizes
from mse.results.layout import Part
from mse.results.scoring import Scoring, Tallies, add_up
from mse.results.store import Store
from mse.simulation.bars import tracked
from mse.simulation.plan import scoring_blocks, scoring_seconds


class Summary:
    def __init__(
        self,
        store: Store,
        weights: Mapping[str, float],
        periods: Mapping[str, tuple[int, int]],
        metrics: Mapping[str, Metric],
        plugins: Sequence[PluginFile],
    ) -> None:
        self._store, self._layout = store, store.layout
        sizes = sample_sizes(list(weights), self._layout.procedures, len(metrics) * (len(periods) + 1))
        self._scoring = Scoring(self._layout.years, periods, metrics, weights, sizes)
        self.parcel = Parcel(self._scoring, plugins)
        self._known: dict[tuple[range, range], Tallies] = {}

    @property
    def goes_by_chunk(self) -> bool:
        """Whether a chunk holds all that a tally needs, so that the task which simulates it can tally it too."""
        return self._layout.models == 1 and scoring_blocks(self._layout) == self._layout.replicate_chunks()

    def add(self, part: Part, tallies: Tallies) -> None:
        self._known[part.procedures, part.replicates] = tallies

    def tables(self, cluster: Cluster, progress: bool) -> dict[str, pd.DataFrame]:
        """The metrics and the paired differences of the filled store."""
        blocks = list(product(self._layout.procedure_chunks(), scoring_blocks(self._layout)))
        unread = [block for block in blocks if block not in self._known]
        seconds = scoring_seconds(self._layout, len(self._scoring.periods))
        cluster.prepare(len(unread), seconds * len(unread) / len(blocks))
        parcel, opened = cluster.share(self.parcel), cluster.share(self._store)
        done = cluster.map(_tally_stored, ((parcel, opened, *block) for block in unread))
        with closing(tracked(done, len(unread), "Summarising", progress and bool(unread))) as read:
            # Always in the same order, so that the sums do not depend on where a run was interrupted.
            totals = add_up(self._known[block] if block in self._known else next(read) for block in blocks)
        names = self._store.names("procedure")
        return {
            "metrics": self._scoring.table(totals, names),
            "differences": difference_table(self._scoring, totals, names),
        }


def _tally_stored(parcel: Parcel[Scoring], store: Store, procedures: range, replicates: range) -> Tallies:
    scoring = parcel.open()
    readers = (
        (name, partial(store.read, model=number, procedures=procedures, replicates=replicates))
        for number, name in enumerate(scoring.weights)
    )
    return scoring.tally(readers, procedures, replicates)
