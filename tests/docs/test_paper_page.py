"""docs/paper.md is generated, and must say what the checker says today."""

import runpy


def test_the_page_is_current(request, paper_findings):
    docs = request.config.rootpath / "docs"
    page = runpy.run_path(str(docs / "generate_paper.py"))["page"]
    written = (docs / "paper.md").read_text(encoding="utf-8")
    assert written == page(paper_findings), "run: python docs/generate_paper.py"
