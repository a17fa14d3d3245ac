"""Small parts that every layer uses: arrays, graphs, flows, notices, cores, child processes and compiling."""

from engine.common.arrays import Bools, Floats, Ints
from engine.common.compile_worker import compile_in_subprocess
from engine.common.graph import Graph
from engine.common.notice import Notice, Remedy
from engine.common.quiet import quiet

__all__ = ["Bools", "Floats", "Graph", "Ints", "Notice", "Remedy", "compile_in_subprocess", "quiet"]
