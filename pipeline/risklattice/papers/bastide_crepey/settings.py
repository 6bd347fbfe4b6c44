"""Settings of the reproduction: what the paper leaves open, and the size of the simulation."""

from risklattice.framework import settings as shared
from risklattice.studies.credit.ccp import settings as ccp
from risklattice.studies.credit.cdo import settings as cdo


class Settings(shared.Settings):
    degrees_of_freedom: ccp.Degrees = 3
    days_per_year: ccp.DaysPerYear = 252
    paths: ccp.Paths = 1_000_000
    seed: shared.Seed = 0

    def for_ccp(self) -> ccp.Settings:
        return ccp.Settings.check(self.model_dump() | {"reference": ("coupled", "fixed", "unconditional")})

    def for_closer_look(self) -> ccp.Settings:
        """Return the one line that spans all credit correlations, under equation (10), with more paths.

        No theorem covers that case, and the paper's own number of paths can hide a slow fall.
        """
        line = {"reference": "coupled", "wrong_way_correlations": 0.05}
        return ccp.Settings.check(self.model_dump() | line | {"paths": min(10 * self.paths, ccp.MAX_PATHS)})

    def for_cdo(self) -> cdo.Settings:
        return cdo.Settings.check({"degrees_of_freedom": self.degrees_of_freedom})
