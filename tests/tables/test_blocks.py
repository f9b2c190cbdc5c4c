"""Files that hold several tables, one below another."""

import pytest

from .conftest import pairs

TWO_BLOCKS = {
    "titles and headers": "Sample A\nf,x\n41,1\n42,2\n\nDark reference\nf,x\n3,1\n4,2\n",
    "no empty row": "Sample A\nf,x\n41,1\n42,2\nDark reference\nf,x\n3,1\n4,2\n",
    "from a spreadsheet": "Export;\nSample A;\nx;f\n1;41\n2;42\nMean;41,5\n;\nDark reference;\nx;f\n1;3\n2;4\n",
    "spaces": "Sample A\nf x\n41 1\n42 2\n\nDark reference\nf x\n3 1\n4 2\n",
    "comments": "# Sample A\n# f x\n41 1\n42 2\n# Dark reference\n# f x\n3 1\n4 2\n",
    "rows of units": "Sample A\nT,Y\nK,V\n1,41\n2,42\nDark reference\nT,Y\nK,V\n1,3\n2,4\n",
    "other headers": "T,Sample A\n1,41\n2,42\nT,Dark reference\n1,3\n2,4\n",
    "other columns": "Sample A\nx,f\n1,41\n2,42\nDark reference\nx,sd,f\n1,9,3\n2,9,4\n",
    "one header": "Sample A\nf,x\n41,1\n42,2\n\nDark reference\n3,1\n4,2\n",
    "one header, and spaces": "Sample A\nf x\n41 1\n42 2\n\nDark reference\n3 1\n4 2\n",
    "no header": "# Sample A\n1\t41\n2\t42\n\n\n# Dark reference\n1\t3\n2\t4\n",
}


@pytest.mark.parametrize("content", TWO_BLOCKS.values(), ids=TWO_BLOCKS)
def test_two_blocks_are_named_and_one_must_be_chosen(read, content):
    with pytest.raises(ValueError, match=r"2 blocks.*1 is '.*Sample A'.*2 is '.*Dark reference'.*block="):
        read(content)
    assert pairs(read(content, block="sample a")) == pairs(read(content, block=1)) == [(1, 41), (2, 42)]
    assert pairs(read(content, block="dark")) == pairs(read(content, block="2")) == [(1, 3), (2, 4)]


def test_titles_that_differ_in_a_sign_alone_are_told_apart(read):
    content = "Bias +5 V\nx,f\n1,41\nBias -5 V\nx,f\n1,3\n"
    assert read(content, block="Bias -5 V").rows == [6]
    for block, cause in ("bias", "several blocks are called 'bias'"), (3, "no block is called '3'"):
        with pytest.raises(ValueError, match=cause):
            read(content, block=block)


@pytest.mark.parametrize(
    "content",
    [
        "Anneal\nx,f\n1,41\nAnneal\nx,f\n1,3\n",
        "Anneal\nx,f\n1,41\n2,\nx,f\n1,3\n",
        "x,f\n1,41\n\nn/a,n/a\n1,3\n",
        "Anneal\nx,f\n1,41\nafter lunch\n1,3\n",
        "# x f\n1 41\n# the lamp was changed\n# and warmed up\n1 3\n",
        "Name,Least,Most\nT,0,9\n\nx,f\n1,41\n1,3\n",
    ],
)
def test_joined_files_remarks_and_export_details_are_one_block(read, content):
    assert pairs(read(content)) == [(1, 41), (1, 3)]


@pytest.mark.parametrize("labels", ["th  det", "Two Theta  diode"])
def test_each_scan_of_a_beamline_is_a_block(read, labels):
    scan = "\n#S {}  ascan\n#D Mon Mar 2 2026\n#P0 26 13\n#N 2\n#L {}\n{}"
    content = "#F a.spec\n" + scan.format(7, "th  det", "1 41\n2 42\n") + scan.format(8, labels, "3 5\n4 6\n#C done\n")
    with pytest.raises(ValueError, match=r"1 is 'S 7 ascan'.*2 is 'S 8 ascan'"):
        read(content)
    assert pairs(read(content, block="S 8")) == [(3, 5), (4, 6)]
