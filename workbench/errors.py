"""The errors that Keijo raises. Each message names the element, the value and the cure."""


class KeijoError(Exception):
    """The base of all of Keijo's errors."""


class InputError(KeijoError, ValueError):
    """The input cannot be used as it is."""


class FitError(KeijoError):
    """The input is sound, but no result was found within the tolerances."""


class KernelError(KeijoError):
    """The compiled kernel can neither be found nor built."""


class Cancelled(KeijoError):
    """The user stopped a long calculation."""
