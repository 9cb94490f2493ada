import pytest
from lowest_versions import lowest_pins

CONSTRAINTS = "# Tested.\nnumpy==2.4.6\ntomli_w==1.2.0\ngymnasium==1.4.0\nllvmlite==0.50.0\npytest==9.2.0\n"


def test_dependencies_and_extras_go_to_their_bounds_and_tools_keep_their_pins():
    project = {
        "dependencies": ["numpy>=2.0,<3", "tomli-w>=1.0; os_name == 'posix'"],
        "optional-dependencies": {"rl": ["gymnasium>=1.0"], "test": ["pytest"], "dev": ["ruff"]},
    }
    pins = ["numpy==2.0", 'tomli-w==1.0; os_name == "posix"', "gymnasium==1.0", "pytest==9.2.0"]
    assert list(lowest_pins(project, CONSTRAINTS)) == pins


def test_a_dependency_without_a_lower_bound_is_refused():
    with pytest.raises(SystemExit, match="'numpy<3' needs one lowest version"):
        list(lowest_pins({"dependencies": ["numpy<3"], "optional-dependencies": {}}, CONSTRAINTS))
