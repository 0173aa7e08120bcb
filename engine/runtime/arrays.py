"""The array types that kernels take.

Numba compiles a kernel again for each new combination of argument types, read-only and strided arrays included.
Callers therefore pass contiguous, writable arrays of exactly the annotated type.
"""

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
UInt8Array = NDArray[np.uint8]
Int8Array = NDArray[np.int8]
Int32Array = NDArray[np.int32]
Int64Array = NDArray[np.int64]
UInt64Array = NDArray[np.uint64]
Float64Array = NDArray[np.float64]
StructArray = NDArray[np.void]
