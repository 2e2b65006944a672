"""What a program written against one OpenAPI schema would lose under another."""

_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_ANY_TYPE = {"array", "boolean", "integer", "null", "number", "object", "string"}


def breaks(old, new):
    """One line for each thing that is gone, accepts less, or promises less."""
    comparison = _Comparison(old, new)
    return [
        line
        for path, verbs in old["paths"].items()
        for verb, route in verbs.items()
        for line in comparison.route(route, new["paths"].get(path, {}).get(verb), f"{verb.upper()} {path}")
    ]


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def route(self, old, new, at):
        if new is None:
            yield f"{at} is gone"
            return
        yield from self.schema(_parameters(old, self.old), _parameters(new, self.new), f"{at} parameters", sent=True)
        yield from self.content(old.get("requestBody", {}), new.get("requestBody", {}), f"{at} body", sent=True)
        for status, reply in old["responses"].items():
            if status not in new["responses"]:
                yield f"{at} {status} is gone"
            else:
                yield from self.content(
                    _followed(reply, self.old),
                    _followed(new["responses"][status], self.new),
                    f"{at} {status}",
                    sent=False,
                )

    def content(self, old, new, at, sent):
        for media_type, before in old.get("content", {}).items():
            if (after := new.get("content", {}).get(media_type)) is None:
                yield f"{at} {media_type} is gone"
            else:
                yield from self.schema(before.get("schema", {}), after.get("schema", {}), at, sent)

    def schema(self, old, new, at, sent):
        """Every form that could be sent must still be taken, and every form now given back must be a known one."""
        before, after = _followed(old, self.old) | old, _followed(new, self.new) | new
        if sent and "default" in before and not (_same_default(before, after) or _now_from_data(before, after, at)):
            yield f"{at} has another default"
        olds, news = _forms(old, self.old), _forms(new, self.new)
        for form in olds if sent else news:
            pairs = [(form, other) for other in news] if sent else [(other, form) for other in olds]
            yield from min((list(self.form(*pair, at, sent)) for pair in pairs), key=_distance)

    def form(self, old, new, at, sent):
        if not (_types(old) <= _types(new) if sent else _types(new) <= _types(old)):
            yield f"{at} has another type"
            return
        if sent:
            yield from _narrowed(old, new, at)
        elif lost := set(old.get("required", ())) - set(new.get("required", ())):
            yield f"{at} no longer promises {sorted(lost)}"
        for name, before in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{at}.{name} is gone"
            else:
                yield from self.schema(before, new["properties"][name], f"{at}.{name}", sent)
        if "items" in old:
            yield from self.schema(old["items"], new.get("items", {}), f"{at}[]", sent)


def _same_default(old, new):
    """A group of options may gain members."""
    before, after = old["default"], new.get("default")
    is_group = bool(before) and isinstance(before, dict) and isinstance(after, dict)
    return after | before == after if is_group else before == after


def _now_from_data(old, new, at):
    """`indicator` was `imr` by default. It is now what the table says it holds, and `imr` where it says nothing."""
    return at.endswith("body.indicator") and (old["default"], new.get("default")) == ("imr", None)


def _narrowed(old, new, at):
    if added := set(new.get("required", ())) - set(old.get("required", ())):
        yield f"{at} now requires {sorted(added)}"
    if _values(new) is not None and (_values(old) is None or not _values(old) <= _values(new)):
        yield f"{at} takes fewer values"
    tighter = [bound for bound in _LOWER if bound in new and (bound not in old or new[bound] > old[bound])]
    tighter += [bound for bound in _UPPER if bound in new and (bound not in old or new[bound] < old[bound])]
    tighter += ["pattern"] if new.get("pattern") not in (None, old.get("pattern")) else []
    yield from (f"{at} has a tighter {bound}" for bound in tighter)


def _distance(lines):
    return sum(1000 if line.endswith("another type") else 1 for line in lines)


def _followed(part, document):
    """What a link points at."""
    if "$ref" not in part:
        return part
    *_, kind, name = part["$ref"].split("/")
    return document["components"][kind][name]


def _parameters(route, document):
    parameters = [_followed(parameter, document) for parameter in route.get("parameters", [])]
    return {
        "properties": {parameter["name"]: parameter["schema"] for parameter in parameters},
        "required": [parameter["name"] for parameter in parameters if parameter.get("required")],
    }


def _forms(schema, document):
    if "$ref" in schema:
        return _forms(_followed(schema, document), document)
    if parts := [_followed(part, document) for part in schema.get("allOf", ())]:
        properties = {name: inner for part in parts for name, inner in part["properties"].items()}
        return [{"type": "object", "properties": properties, "required": [n for p in parts for n in p["required"]]}]
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [form for choice in choices for form in _forms(choice, document)] if choices else [schema]


def _types(form):
    given = form.get("type", _ANY_TYPE)
    types = {given} if isinstance(given, str) else set(given)
    return types | {"integer"} if "number" in types else types


def _values(form):
    return set(form["enum"]) if "enum" in form else {form["const"]} if "const" in form else None
