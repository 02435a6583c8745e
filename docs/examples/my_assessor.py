"""An assessment that is an outside program. Run it with `mse run docs/examples/my_assessor.yaml`."""

import json
import sys

from mse.plugin import Assessor, Estimate, InputPath, Positive, ProductionForecast


class OutsideSchaefer(Assessor):
    """A Schaefer model, fitted by another program."""

    kind = "outside_schaefer"
    seconds_per_replicate = 0.03

    program: InputPath
    r: Positive

    def check(self, fishery):
        fishery.require_index("survey")

    def assess(self, replicate):
        data = replicate.table("catch").join(replicate.table("survey"))
        data.to_csv(replicate.folder / "data.csv")
        fit = json.loads(replicate.run(sys.executable, self.program, "data.csv", self.r))
        if not fit["converged"]:
            return None
        biomass, k, f_msy = fit["biomass"], fit["k"], self.r / 2
        return Estimate(
            ssb=biomass,
            year=int(data.index[-1]) + 1,
            reference_points={"ssb_msy": k / 2, "f_msy": f_msy},
            forecast=ProductionForecast(biomass, k, f_msy),
        )
