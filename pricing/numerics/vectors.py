"""The vector type of the kernels that spell out their own vector instructions."""

from typing import Any

from llvmlite import ir

LANES = 8  # LLVM splits these in two or four on processors with narrower vectors.
VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def in_every_lane(builder: Any, number: Any) -> Any:
    first_lane = builder.insert_element(VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first_lane, first_lane, ir.VectorType(ir.IntType(32), LANES)(None))
