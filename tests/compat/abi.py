# SPDX-License-Identifier: MIT
"""The C interface as lines of text, each of which must stay true."""
import re
import subprocess
import xml.etree.ElementTree as ElementTree

# The headers say that these may get members at the end.
GROWING = {"gauge_bus", "gauge_event", "gauge_field", "gauge_slot"}


def output(*command, **settings):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, **settings).stdout


def exports(library):
    """Such as gauge_get@@LIBGAUGE_1.0."""
    rows = map(str.split, output("nm", "--dynamic", "--defined-only", library).splitlines())
    return [name for _, kind, name in rows if kind != "A"]


def read_types(compiler, work):
    """What abidw finds in a library built from the public headers alone, so that none of the
    private types behind the opaque ones can get into the record."""
    text = output(*compiler, "-E", "-P", "-", input="")
    probe = [f"__typeof__({name}) *function_{name};" for name in set(re.findall(r"\b(gauge_\w+)\(", text))]
    probe += [f"{kind} {name} type_{name};" for kind, name in re.findall(r"(enum|struct) (gauge_\w+) \{", text)]
    output(*compiler, "-g", "-shared", "-fPIC", "-o", work / "probe.so", "-", input="\n".join(probe))
    return ElementTree.fromstring(output("abidw", work / "probe.so"))


def spell(types, node):
    def inner(holder):
        return spell(types, types[holder.get("type-id")])

    if node.tag == "pointer-type-def":
        return inner(node) + " *"
    if node.tag == "qualified-type-def":
        return inner(node) + (" const" if node.get("const") else "")
    if node.tag == "array-type-def":
        return inner(node) + "".join(f"[{part.get('length')}]" for part in node.iter("subrange"))
    if node.tag == "function-type":
        return f"{inner(node.find('return'))} ({', '.join(map(inner, node.iter('parameter')))})"
    return node.get("name")


def type_facts(corpus):
    types = {node.get("id"): node for node in corpus.iter() if node.get("id")}
    bits = corpus.find("abi-instr").get("address-size")

    for variable in corpus.iterfind("abi-instr/var-decl"):
        kind, name = variable.get("name").split("_", 1)
        node = types[variable.get("type-id")]
        if kind == "function":
            yield f"function {name}: {spell(types, types[node.get('type-id')])}"
        for constant in node.iter("enumerator"):
            yield f"enum {name}: {constant.get('name')} = {constant.get('value')}"
        if node.tag == "class-decl" and name not in GROWING:
            yield f"{bits}-bit size of {name}: {int(node.get('size-in-bits')) // 8}"
        for member in node.iter("data-member"):
            field = member.find("var-decl")
            path = f"{name}.{field.get('name')}"
            yield f"member {path}: {spell(types, types[field.get('type-id')])}"
            yield f"{bits}-bit offset of {path}: {int(member.get('layout-offset-in-bits')) // 8}"


def facts(include, library, work):
    headers = sorted(include.glob("gauge/*.h"))
    compiler = ["cc", "-std=c11", f"-I{include}", "-x", "c"]
    compiler += [word for header in headers for word in ("-include", header)]
    macros = re.findall(r"#define (GAUGE_\w+) (.+)", output(*compiler, "-E", "-dM", "-", input=""))

    found = {f"header gauge/{header.name}" for header in headers}
    found |= {f"macro {name}: {value}" for name, value in macros if name != "GAUGE_API"}
    found |= {f"symbol {name}" for name in exports(library)}
    found |= {"soname " + re.search(r"SONAME +(\S+)", output("objdump", "-p", library))[1]}
    return found | set(type_facts(read_types(compiler, work)))


def mismatches(found):
    """Functions that are declared and not exported, or the other way round."""

    def names(kind):
        return {re.match(r"\w+ (\w+)", fact)[1] for fact in found if fact.startswith(kind)}

    return sorted(names("function ") ^ names("symbol "))


def broken(recorded, found):
    """Layouts can be compared only with those of the same pointer size."""
    sizes = {fact.split()[0] for fact in found if fact[0].isdigit()}
    return sorted(fact for fact in recorded - found if not fact[0].isdigit() or fact.split()[0] in sizes)
