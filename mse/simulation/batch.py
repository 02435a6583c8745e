"""A whole run as tasks: each simulates one chunk and writes it itself."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import Any

from distributed import Future, get_worker

from mse.clusters.cluster import Cluster
from mse.clusters.inspection import unseen_store
from mse.clusters.parcel import Parcel
from mse.conditioning.conditioned import Conditioned
from mse.inputs.scenario import Scenario
from mse.procedures.procedure import Procedure
from mse.results.folder import RunFolder
from mse.results.layout import Part
from mse.results.ledger import Receipt
from mse.results.scoring import Scoring, Tallies
from mse.results.store import Store
from mse.simulation.bars import tracked
from mse.simulation.plan import expected_seconds
from mse.simulation.reuse import Copy, Donor, copies_for
from mse.simulation.simulator import Simulator
from mse.simulation.summary import Summary

_log = logging.getLogger("mse")


def simulate(
    scenario: Scenario,
    conditioned: Mapping[str, Conditioned],
    folder: RunFolder,
    donors: Sequence[Donor],
    summary: Summary,
    cluster: Cluster,
    progress: bool,
) -> dict[str, str]:
    """Fill the chunks that the store lacks. Returns the first error of each procedure whose advice failed."""
    store = folder.store
    finished = folder.ledger.finished(store)
    parts = [part for part in store.layout.parts() if part.corner not in finished]
    total = len(parts) + len(finished)
    if finished:
        _log.info("%s of %s chunks are finished already.", f"{len(finished):,}", f"{total:,}")
    cluster.prepare(len(parts), expected_seconds(scenario) * len(parts) / total)
    reused = 0
    scoring = cluster.share(summary.parcel) if summary.goes_by_chunk else None
    done = cluster.completed(_simulate_chunk, _tasks(scenario, conditioned, store, parts, donors, scoring, cluster))
    for number, (receipt, tallies) in tracked(done, len(parts), "Simulating", progress and bool(parts)):
        folder.ledger.add(receipt)
        if tallies is not None:
            summary.add(parts[number], tallies)
        finished[receipt.corner] = receipt.first_errors
        reused += receipt.reused
    if reused:
        everything = len(scenario.models) * len(scenario.procedures) * scenario.replicates
        _log.info("%s of %s projections were taken from earlier results.", f"{reused:,}", f"{everything:,}")
    errors = {name: error for corner in sorted(finished, reverse=True) for name, error in finished[corner].items()}
    return {name: errors[name] for name in scenario.procedures if name in errors}


def _tasks(
    scenario: Scenario,
    conditioned: Mapping[str, Conditioned],
    store: Store,
    parts: Sequence[Part],
    donors: Sequence[Donor],
    scoring: Future | None,
    cluster: Cluster,
) -> Iterator[tuple[Any, ...]]:
    identity, models, procedures = store.record("identity"), list(conditioned), list(scenario.procedures.items())
    # Shared, so that each worker opens the store once and not for each task.
    run, opened = store.run_key(), cluster.share(store)

    @cache
    def group(numbers: range) -> Future:
        return cluster.share(Parcel(dict(procedures[numbers.start : numbers.stop]), scenario.plugins))

    for number, of_model in groupby(parts, key=lambda part: part.model):
        name = models[number]
        simulator = cluster.share(Parcel(Simulator(name, conditioned[name], scenario.years), scenario.plugins))
        for part in of_model:
            copies = copies_for(part, identity, donors)
            yield simulator, group(part.procedures), scenario.seed, opened, run, part, copies, scoring


def _simulate_chunk(
    simulator_parcel: Parcel[Simulator],
    procedure_parcel: Parcel[dict[str, Procedure]],
    seed: int,
    store: Store,
    run: str,
    part: Part,
    copies: Sequence[Copy],
    scoring: Parcel[Scoring] | None,
) -> tuple[Receipt, Tallies | None]:
    simulator, procedures = simulator_parcel.open(), procedure_parcel.open()
    chunk = simulator.empty_chunk(len(procedures), len(part.replicates))
    filled = {position: count for copy in copies for position, count in copy.into(chunk, list(procedures)).items()}
    simulator.fill(chunk, procedures, seed, part.replicates, filled)
    # Checked last of all, because a task of a killed run may outlive it, and find another run's store in its place.
    if store.run_key() != run:
        raise unseen_store(store, get_worker().address)
    values = chunk.values | (chunk.reference_points if part.procedures.start == 0 else {})
    receipt = Receipt(run, part.corner, store.write(part, values), chunk.first_errors, sum(filled.values()))
    if scoring is None:
        return receipt, None
    if part.replicates.start > 0:  # the report reads only the first replicates
        store.release(receipt.sizes)
    return receipt, scoring.open().tally([(simulator.name, chunk.read)], part.procedures, part.replicates)
