import pytest

import trihedron


@pytest.fixture(autouse=True)
def registered(empty_scene):
    trihedron.register()
    yield
    trihedron.unregister()
