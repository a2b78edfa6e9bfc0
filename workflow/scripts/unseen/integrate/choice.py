"""Which integrator a model gets."""

from unseen.core.stopwatch import off_the_clock
from unseen.integrate.interface import Integrator
from unseen.model.model import Model


def integrator_for(model: Model) -> Integrator:
    """A lattice while a species has two effects in each area, and importance sampling beyond."""
    # Each is imported late, since it compiles kernels that the other has no use for.
    if model.design.slopes:
        with off_the_clock():
            from unseen.integrate.importance.integrator import ImportanceIntegrator
        return ImportanceIntegrator.of(model)
    with off_the_clock():
        from unseen.integrate.lattice.integrator import LatticeIntegrator, compile_kernels

        compile_kernels()
    return LatticeIntegrator.of(model)
