"""Which instruction set the kernels run on."""

cdef extern from "dispatch.h":
    const twp_isa* twp_supported_isa(int rank)


cdef const twp_isa* selected = twp_supported_isa(0)


cdef const twp_isa* current_isa() noexcept:
    return selected


def supported():
    """Name the instruction sets that this processor runs, fastest first."""
    names = []
    while twp_supported_isa(len(names)) != NULL:
        names.append(twp_supported_isa(len(names)).name.decode())
    return names


def active():
    """Name the instruction set in use."""
    return selected.name.decode()


def select(name):
    """Use one of `supported()` in every aligner made from now on."""
    global selected
    selected = twp_supported_isa(supported().index(name))
