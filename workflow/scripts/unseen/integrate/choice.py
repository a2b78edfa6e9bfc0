"""Which integrator a model gets."""

from unseen.integrate.interface import Integrator
from unseen.model.model import Model


def integrator_for(model: Model) -> Integrator:
    """A lattice while a species has two effects in each area, and importance sampling beyond."""
    # Each is imported late, since it compiles kernels that the other has no use for.
    if model.design.slopes:
        from unseen.integrate.importance.integrator import ImportanceIntegrator

        return ImportanceIntegrator.of(model)
    from unseen.integrate.lattice.integrator import LatticeIntegrator, compile_kernels

    compile_kernels()
    return LatticeIntegrator.of(model)
