"""The tool that reruns the tutorial. CI runs the tutorial itself, from the built wheel."""

import pytest
from PIL import Image

import areal_womble as aw
from tools.tutorial import remake

PAGE = """```python
from PIL import Image
Image.new("RGB", (2400, 100), "red").save("wide.png")
print(6 * 7)
```

```text
stale
```

```sh
areal-womble \\
    --version
```

```text
```

This block follows no code.

```text
kept
```

![Red](images/tutorial/wide.png)
"""


@pytest.fixture
def page(tmp_path):
    return tmp_path / "page.md"


def test_output_and_pictures_are_rewritten(page):
    page.write_text(PAGE)
    remake(page, write=False)
    assert list(page.parent.iterdir()) == [page] and page.read_text() == PAGE
    remake(page, write=True)
    version = f"```text\nareal-womble {aw.__version__}\n```"
    assert page.read_text() == PAGE.replace("stale", "42").replace("```text\n```", version)
    with Image.open(page.parent / "images/tutorial/wide.png") as picture:
        assert picture.size == (1200, 50)
        assert picture.convert("RGB").getpixel((5, 5)) == (255, 0, 0)


@pytest.mark.parametrize("code", ["1 / 0", "print('The chains have not converged')"])
def test_a_failure_stops_it(page, code):
    page.write_text(f"```python\n{code}\n```\n")
    with pytest.raises(SystemExit, match="The tutorial failed"):
        remake(page, write=False)
