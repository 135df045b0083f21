"""Prints what the Rust source declares as C, which clashes with huff.h if the two differ."""

import pathlib
import re

TYPES = {
    "": "void",
    "c_void": "void",
    "c_char": "char",
    "c_int": "int",
    "usize": "size_t",
    "u64": "uint64_t",
    "Context": "huff_context",
    "Input": "huff_input",
    "Output": "huff_output",
}


def in_c(rust: str) -> str:
    """The C for a type."""
    pointer, _, name = rust.strip().rpartition(" ")
    return {"": "{}", "*mut": "{} *", "*const": "const {} *"}[pointer].format(TYPES[name])


def members(rust: str) -> list[list[str]]:
    """The names and types of some parameters or fields."""
    return [member.strip().split(": ") for member in rust.split(",") if member.strip()]


folder = pathlib.Path(__file__).parents[1]
source = "".join(path.read_text() for path in (folder / "src").glob("*.rs"))
functions = re.findall(r'extern "C" fn (huff_\w+)\(([^)]*)\)(?: -> ([^{]+))?', source)
constants = re.findall(r"const (HUFF_\w+): c_int = (-?\d+);", source)
header = (folder / "huff.h").read_text()
declared = re.findall(r"\b(huff_\w+)\(", header) + re.findall(r"#define (HUFF_\w+) ", header)
assert sorted(declared) == sorted(found[0] for found in functions + constants)

print("#include <huff.h>")
for name, parameters, result in functions:
    listed = ", ".join(in_c(kind) for _, kind in members(parameters)) or "void"
    print(f"{in_c(result)} {name}({listed});")
for name, value in constants:
    print(f'_Static_assert({name} == {value}, "{name}");')
for name, fields in re.findall(r"#\[repr\(C\)\]\npub struct (\w+) \{([^}]*)\}", source):
    print(f"struct {name} {{", *(f"{in_c(kind)} {field};" for field, kind in members(fields)), "};")
    print(f'_Static_assert(sizeof(struct {name}) == sizeof({TYPES[name]}), "{name}");')
    for field, _ in members(fields):
        offsets = f"offsetof(struct {name}, {field}) == offsetof({TYPES[name]}, {field})"
        print(f'_Static_assert({offsets}, "{field}");')
