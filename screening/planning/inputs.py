"""Everything that a plan is computed from, but for its schedules."""

from dataclasses import dataclass

from screening.planning.assumptions import Assumptions
from screening.planning.basis import Basis
from screening.planning.grid import Grid

_LIFETIME = 95  # the age from which follow-up may be taken as for life


@dataclass(frozen=True)
class Inputs:
    basis: Basis
    assumed: Assumptions
    grid: Grid

    @property
    def all_progress(self) -> bool:
        assumed = self.basis.indolent == 0 and "indolent" not in self.assumed.ranges
        return assumed or self.basis.no_indolent_at_best

    @property
    def whole_overdiagnosis(self) -> bool:
        """Whether both of its sources are counted."""
        return not self.all_progress and self.assumed.life is not None

    @property
    def people(self) -> str:
        """Whom a count is of, in a form that can be copied alone."""
        words, end = f"people aged {self.grid.first:.4g}", self.grid.ages[-1]
        if self.basis.covariates:
            words += f" with {' and '.join(self.basis.covariates)}"
        return words + (f", to age {end:.4g}" if end < _LIFETIME else "")

    def described(self) -> str:
        basis, values = self.basis, self.assumed.values
        comes = values["attendance"]
        attend = "every exam" if comes == 1 else f"each exam with chance {comes:g}"
        if self.assumed.ranges:
            how = f"{'Posterior medians' if basis.uncertain else 'At the stated values'}, with 95% "
            how += f"intervals over {'the posterior and ' if basis.uncertain else ''}your ranges."
        elif basis.uncertain:
            how = "Posterior medians, with 95% intervals."
        else:
            how = f"At the {'best fit' if basis.fit else 'stated values'}, with no intervals."
        cohort = (
            f"For people alive and undiagnosed at age {self.grid.first:g}, who attend {attend} and "
            f"are followed to {self.grid.ages[-1]:.4g}."
        )
        return " ".join(filter(None, [cohort, basis.described, self.assumed.described(), how]))
