"""The oracle: tries every simple path, and shares no logic with the search."""

import math

import networkx as nx

from pced.paths.metrics import Metric


def every_path(topology, source, destination):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(node.id for node in topology.nodes)
    graph.add_edges_from((x.source, x.target, i, {}) for i, x in enumerate(topology.links))
    for edges in nx.all_simple_edge_paths(graph, source, destination):
        yield [topology.links[index] for _, _, index in edges]


def measure(links, metric):
    if metric is Metric.LOSS:
        return 100 * (1 - math.prod(1 - link.loss / 100 for link in links))
    if metric is Metric.HOPS:
        return len(links)
    field = {Metric.TE: "te_metric", Metric.IGP: "igp_metric"}.get(metric, metric.value)
    return sum(getattr(link, field) for link in links)


def way_back(topology, links):
    by_address = {link.source_address: link for link in topology.links}
    return [by_address.get(link.target_address) for link in links]


def satisfies(topology, request, links):
    """Bandwidth, affinities and bounds; not exclusions or waypoints."""
    directions = [links, way_back(topology, links)] if request.bidirectional else [links]
    masks = request.affinity
    for direction in directions:
        for link in direction:
            if link is None or link.unreserved[request.setup_priority] < request.bandwidth:
                return False
            groups = link.admin_groups
            if groups & masks.exclude_any or ~groups & masks.include_all:
                return False
            if masks.include_any and not groups & masks.include_any:
                return False
        for metric, bound in request.bounds.items():
            if metric is not Metric.LABELS and measure(direction, metric) > bound:
                return False
    return True


def feasible_paths(topology, request):
    paths = every_path(topology, request.source, request.destination)
    return [links for links in paths if satisfies(topology, request, links)]


def best_cost(paths, request):
    return min((measure(links, request.objective) for links in paths), default=None)


def routers(links):
    return [links[0].source, *(link.target for link in links)]
