"""Reading pages and filling in their forms as a browser would, without one."""

import io
import re

import lxml.html
import pypdf


def parse(response):
    return lxml.html.document_fromstring(response.content.decode())


def text_of(element):
    return re.sub(r"\s+", " ", "".join(element.itertext())).strip()


def page_text(response):
    main = parse(response).find(".//main")
    for data in list(main.iter("script")):
        data.drop_tree()
    return text_of(main)


def fault_beside(response, name):
    element = parse(response).find(f".//*[@id='id_{name}_error']")
    return "" if element is None else text_of(element)


def faults(response):
    marked = (
        e for e in parse(response).iter() if e.get("class") == "fault" or "data-fault" in e.attrib
    )
    return [(element.get("id"), text_of(element)) for element in marked]


def form_values(response):
    """What the page's main form would send if it were submitted as it is."""
    main = parse(response).find(".//main")
    forms = [
        form
        for form in main.iter("form")
        if form.get("method") == "post"
        and ("panel" in form.get("class", "") or "data-main" in form.attrib)
    ]
    values = {}
    for control in forms[0].iter():
        name, kind = control.get("name"), control.get("type")
        if control.tag == "select":
            options = list(control.iter("option"))
            chosen = [option for option in options if "selected" in option.attrib]
            values[name] = (chosen or options)[0].get("value")
        elif control.tag == "textarea":
            values[name] = (control.text or "").removeprefix("\n")
        elif kind in ("checkbox", "radio"):
            if "checked" in control.attrib:
                values.setdefault(name, []).append(control.get("value", "on"))
        elif control.tag == "input" and kind != "file":
            values[name] = control.get("value", "")
    return values


def send(client, url, values, **changes):
    """`origin__run` is the field `origin-run`. None leaves a field out, as unticking does."""
    values = values | {name.replace("__", "-"): value for name, value in changes.items()}
    return client.post(url, {name: value for name, value in values.items() if value is not None})


def fill(client, url, **changes):
    return send(client, url, form_values(client.get(url)), **changes)


def save(client, url, **changes):
    response = fill(client, url, **changes)
    assert response.status_code == 302, (url, faults(response))
    return response


def pdf_text(pdf):
    pages = pypdf.PdfReader(io.BytesIO(pdf)).pages
    return re.sub(r"\s+", " ", " ".join(page.extract_text() for page in pages))
