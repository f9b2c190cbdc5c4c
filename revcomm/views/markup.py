"""HTML as a tree, so that a string is always text and never markup."""

from xml.etree.ElementTree import Element, tostring

from .words import printable

Content = Element | str | None


def tag(name: str, /, *contents: Content, **attributes: str) -> Element:
    """An element, with its classes after its name as in "td.number". None among the contents is passed over."""
    name, *classes = name.split(".")
    element = Element(name, {key.replace("_", "-"): printable(value) for key, value in attributes.items()})
    if classes:
        element.set("class", " ".join(classes))
    for content in contents:
        if isinstance(content, str):
            text = "\n".join(map(printable, content.expandtabs().replace("\r\n", "\n").split("\n")))
            if len(element):
                element[-1].tail = (element[-1].tail or "") + text
            else:
                element.text = (element.text or "") + text
        elif content is not None:
            element.append(content)
    return element


def html(element: Element) -> str:
    return tostring(element, encoding="unicode", method="html")
