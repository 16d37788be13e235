"""Show a result's `name = _Detail[type]("doc")` in the API reference as a typed attribute."""

import ast
from typing import Any

import griffe


class Details(griffe.Extension):
    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: Any) -> None:
        call = attr.value
        if isinstance(call, griffe.ExprCall) and str(call).startswith("_Detail["):
            attr.docstring = griffe.Docstring(ast.literal_eval(str(call.arguments[0])), parent=attr)
            attr.annotation, attr.value = call.function.slice, None
