"""Reads the numbers of nodes and edges, the node weights, and the matrix of edge weights."""

import numpy as np

from didp.formats import Source, Tokens
from didp_graphclear.instance import Instance, matrix_fault


def parse(source: Source) -> Instance:
    """The file's instance."""
    tokens = Tokens(source)
    tokens.title()
    nodes = tokens.integer("the number of nodes", 1)
    header = tokens.position
    declared = tokens.integer("the number of edges", 0)
    node_weights = tokens.integers(nodes, "the robots that sweep a node", 0)
    start = tokens.position
    edges = tokens.integers(nodes * nodes, "the robots that block an edge", 0).reshape(nodes, nodes)
    tokens.end(f"the {nodes} by {nodes} matrix")

    notes = []
    above, below = np.triu(edges, 1), np.tril(edges, -1)
    if above.any() != below.any():
        edges = edges + (above + below).T
        notes.append("Only one triangle of the matrix is filled; each edge is taken to run both ways.")
    if fault := matrix_fault(edges):
        raise tokens.error(fault[1], start + fault[0])
    if (found := np.count_nonzero(edges) // 2) != declared:
        raise tokens.error(
            f"expected {declared} edges, as this line says, found {found} in the matrix", header
        )
    with tokens.blame():
        return Instance(node_weights, edges, notes=tuple(notes))
