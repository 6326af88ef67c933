"""The Geometry Nodes groups of the live rigs. Each runs on an object that stands where its handle does."""

from __future__ import annotations

from bpy.types import NodeSocket

from ....core.projections import CLIP_SHARE, LEAST_DEPTH
from ..base import versions
from ..base.nodes import Builder

# For comparisons in nodes that must leave out zero itself.
_JUST_ABOVE_ZERO = 1e-6


def _own_geometry(make: Builder, source: NodeSocket) -> NodeSocket:
    return make.node("ObjectInfo", source, transform_space="ORIGINAL").outputs["Geometry"]


def _relative(make: Builder, obj: NodeSocket) -> NodeSocket:
    """From the object's own space to the handle's."""
    return make.node("ObjectInfo", obj, transform_space="RELATIVE").outputs["Transform"]


def _xyz(make: Builder, vector: NodeSocket) -> list[NodeSocket]:
    return list(make.node("ShaderNodeSeparateXYZ", vector).outputs)


def _along_y(make: Builder, amount: NodeSocket) -> NodeSocket:
    return make("ShaderNodeCombineXYZ", 0, amount, 0)


def image(make: Builder) -> NodeSocket:
    return _own_geometry(make, make.input("Source", "Object"))


def as_mesh(make: Builder, geometry: NodeSocket | None = None) -> NodeSocket:
    """One mesh. Curves become edges, unless they come with a surface."""
    parts = make.node("SeparateComponents", make("RealizeInstances", geometry or make.geometry)).outputs
    has_mesh = make("AttributeDomainSize", parts["Mesh"], component="MESH")
    return make.switch("GEOMETRY", has_mesh, parts["Mesh"], make("CurveToMesh", parts["Curve"]))


def array(make: Builder) -> NodeSocket:
    source, copies = make.input("Source", "Object"), make.input("Copies", "Int")
    angle, slide, realize = make.input("Angle", "Float"), make.input("Slide", "Float"), make.input("Realize", "Bool")
    matrix, geometry = _relative(make, source), _own_geometry(make, source)
    x, y, z = (make("FunctionNodeTransformDirection", axis, matrix) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    mirrored = make.math("LESS_THAN", make.vector("DOT_PRODUCT", make.vector("CROSS_PRODUCT", x, y), z), 0)
    # An instance that is mirrored is turned right side out as it is drawn, and a real mesh is not.
    geometry = make("FlipFaces", geometry, make.math("MULTIPLY", mirrored, realize))
    number = make.math("ADD", make("InputIndex"), 1)
    turn = make("FunctionNodeEulerToRotation", _along_y(make, make.math("MULTIPLY", number, angle)))
    screw = make("FunctionNodeCombineTransform", _along_y(make, make.math("MULTIPLY", number, slide)), turn)
    placed = make("InstanceOnPoints", make("Points", copies), Instance=geometry)
    placed = make("SetInstanceTransform", placed, Transform=make("FunctionNodeMatrixMultiply", screw, matrix))
    return make.switch("GEOMETRY", realize, make("RealizeInstances", placed), placed)


def _matrix(make: Builder, *rows: tuple[object, ...]) -> NodeSocket:
    return make("FunctionNodeCombineMatrix", *(row[column] for column in range(4) for row in rows))


def shadow(make: Builder) -> NodeSocket:
    """Points go to (x, y, depth) by an affine map, in which clipping is a flat cut, and are then divided."""
    source, light = make.input("Source", "Object"), _relative(make, make.input("Light", "Object"))
    parallel, lift = make.input("Parallel", "Bool"), make.input("Lift", "Float")
    painted, material = make.input("One Material", "Bool"), make.input("Material", "Material")
    direction, place = (
        make("FunctionNodeTransformDirection", (0, 0, 1), light),
        make("FunctionNodeTransformPoint", (0, 0, 0), light),
    )
    x, y, z = _xyz(make, make.switch("VECTOR", parallel, direction, place))
    below = make.math("MULTIPLY", z, -1)
    x, y, w = (make.math("DIVIDE", each, below) for each in (x, y, make.math("SUBTRACT", 1, parallel)))
    to_depth = _matrix(make, (1, 0, x, 0), (0, 1, y, 0), (0, 0, w, 1), (0, 0, 0, 1))
    to_depth = make("FunctionNodeMatrixMultiply", to_depth, _relative(make, source))
    own = make.node("ObjectInfo", make("SelfObject")).outputs["Transform"]
    height = make.math("DIVIDE", lift, make.vector("LENGTH", make("FunctionNodeTransformDirection", (0, 0, 1), own)))
    divide = _matrix(make, (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, height, 0), (0, 0, 1, 0))

    def mapped(geometry: NodeSocket, matrix: NodeSocket) -> NodeSocket:
        return make("SetPosition", geometry, Position=make("FunctionNodeProjectPoint", make("InputPosition"), matrix))

    mesh = as_mesh(make, _own_geometry(make, source))
    projection = make("FunctionNodeMatrixMultiply", divide, to_depth)
    clipped = mapped(_clipped(make, mapped(mesh, to_depth)), divide)
    from_eye = make.switch("GEOMETRY", _may_reach_eye(make, mesh, to_depth), clipped, mapped(mesh, projection))
    # This node is twice as fast as a field, but can't divide.
    along = make("Transform", mesh, Transform=projection, **versions.node_menu("Mode", "Matrix"))
    flat = make.switch("GEOMETRY", parallel, along, from_eye)
    # A pattern that matches nothing gives no warning.
    flat = make("RemoveAttribute", flat, Name="custom_normal*", **versions.node_menu("Pattern_Mode", "Wildcard"))
    flat = make("SetShadeSmooth", flat, Shade_Smooth=False)
    return make.switch("GEOMETRY", painted, make("SetMaterial", flat, Material=material), flat)


def _may_reach_eye(make: Builder, mesh: NodeSocket, to_depth: NodeSocket) -> NodeSocket:
    """By the bounding box, which Blender has ready, so that the usual case takes one pass over the points."""
    _, low, high = make.node("BoundBox", mesh).outputs
    slope = make("FunctionNodeTransformDirection", (0, 0, 1), make("FunctionNodeTransposeMatrix", to_depth))
    drops = make.vector("MINIMUM", make.vector("MULTIPLY", slope, make.vector("SUBTRACT", high, low)), (0, 0, 0))
    at_low = _xyz(make, make("FunctionNodeTransformPoint", low, to_depth))[2]
    least = make.math("ADD", at_low, make.vector("DOT_PRODUCT", drops, (1, 1, 1)))
    return make.math("LESS_THAN", least, 2 * LEAST_DEPTH)


def _clipped(make: Builder, mesh: NodeSocket) -> NodeSocket:
    """Cut off what is too low in Z. Nodes have no bisect, so the corners of loose triangles slide up their edges."""
    here = make("InputPosition")
    depths = make.node("AttributeStatistic", mesh, Attribute=_xyz(make, here)[2]).outputs
    level = make.math("MAXIMUM", make.math("MULTIPLY", depths["Max"], CLIP_SHARE), LEAST_DEPTH)
    level = make.math("MULTIPLY", level, make.math("LESS_THAN", depths["Min"], LEAST_DEPTH))

    def behind(point: NodeSocket) -> NodeSocket:
        return make.math("LESS_THAN", _xyz(make, point)[2], level)

    def cut(a: NodeSocket, b: NodeSocket) -> NodeSocket:
        step = make.vector("SUBTRACT", b, a)
        share = make.math("DIVIDE", make.math("SUBTRACT", level, _xyz(make, a)[2]), _xyz(make, step)[2])
        return make.vector("MULTIPLY_ADD", step, share, a)

    def neighbour(offset: int) -> NodeSocket:
        corner = make("OffsetCornerInFace", Offset=offset)
        return make("FieldAtIndex", Value=here, Index=corner, domain="CORNER", data_type="FLOAT_VECTOR")

    def moved(geometry: NodeSocket, domain: str, if_behind: NodeSocket, otherwise: NodeSocket) -> NodeSocket:
        if domain == "EDGE":
            if_behind = make("FieldOnDomain", if_behind, domain=domain, data_type="FLOAT_VECTOR")
        place = make.switch("VECTOR", behind(here), if_behind, otherwise)
        if domain == "CORNER":
            place = make("FieldOnDomain", place, domain=domain, data_type="FLOAT_VECTOR")
        return make("SetPosition", geometry, Position=place)

    def only(geometry: NodeSocket, domain: str, most: float) -> NodeSocket:
        """The faces or edges with less than this share of their points behind."""
        share = make("FieldOnDomain", behind(here), domain="POINT")
        return make("SeparateGeometry", geometry, make.math("LESS_THAN", share, most), domain=domain)

    touching = make(
        "SeparateGeometry", mesh, make.math("GREATER_THAN", make("FieldOnDomain", behind(here)), 0), domain="FACE"
    )
    triangles = only(make("SplitEdges", make("Triangulate", touching)), "FACE", 0.9)
    after, before = neighbour(1), neighbour(-1)
    first = moved(triangles, "CORNER", make.switch("VECTOR", behind(after), cut(here, before), cut(here, after)), here)
    # With one corner cut off a quadrilateral is left, which takes a second triangle.
    second = only(triangles, "FACE", 0.5)
    second = moved(second, "CORNER", cut(here, before), make.switch("VECTOR", behind(before), cut(before, here), here))
    wires = make("SeparateGeometry", mesh, make.math("LESS_THAN", make("InputMeshEdgeNeighbors"), 1), domain="EDGE")
    ends = make.node("InputMeshEdgeVertices").outputs
    wires = moved(only(make("SplitEdges", wires), "EDGE", 0.9), "EDGE", cut(ends[2], ends[3]), here)
    return make("JoinGeometry", only(mesh, "FACE", _JUST_ABOVE_ZERO), first, second, wires)
