"""What a fit of a growth curve returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.biology.growth import GrowthCurve


@dataclass(frozen=True, kw_only=True, repr=False)
class GrowthFit:
    """A fitted curve. Lengths are in the units of the data, and ages in years."""

    curve: GrowthCurve
    parameters: pd.DataFrame
    """A row for each parameter: `estimate`, `se`, `variance`, and a `note` wherever there is no standard error."""
    covariance: pd.DataFrame
    """Of the parameters that have a standard error."""
    statistics: Mapping[str, float]
    """The size of the data, and the `residual_variance` or the `log_likelihood`."""

    def table(self) -> pd.DataFrame:
        """The parameters followed by the statistics, as the command prints them."""
        statistics = pd.DataFrame({"estimate": pd.Series(self.statistics, dtype=float), "note": "statistic"})
        return pd.concat([self.parameters, statistics]).rename_axis("parameter")

    def __repr__(self) -> str:
        return self.table().to_string(na_rep="", float_format="{:.6g}".format)


def parameter_table(estimates: Mapping[str, float], covariance: pd.DataFrame, notes: Mapping[str, str]) -> pd.DataFrame:
    variance = pd.Series(np.diag(covariance), covariance.index, dtype=float).reindex(list(estimates))
    columns = {"estimate": pd.Series(estimates), "se": np.sqrt(variance), "variance": variance}
    return pd.DataFrame(columns).assign(note=[notes.get(name, "") for name in estimates]).rename_axis("parameter")
