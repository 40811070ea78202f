"""Which names a cell sets and which it reads, found without running it."""

import symtable

LOOPS = ("listcomp", "dictcomp", "setcomp", "genexpr")


def _table(source):
    return symtable.symtable(source, "cell", "exec")


def _read_within(table):
    names = {each.get_name() for each in table.get_symbols() if each.is_global()}
    return names.union(*map(_read_within, table.get_children()))


def sets(source):
    """The names that it assigns or defines. An import gives the same thing every time."""
    return {each.get_name() for each in _table(source).get_symbols() if each.is_assigned()}


def reads(source):
    """The names that it needs from other cells."""
    table = _table(source)
    at_the_top = {each.get_name() for each in table.get_symbols() if each.is_referenced()}
    return at_the_top.union(*map(_read_within, table.get_children())) - sets(source)


def read_by_its_functions(source):
    """A slider calls these long after the cell has run."""
    functions = [each for each in _table(source).get_children() if each.get_name() not in LOOPS]
    return set().union(*map(_read_within, functions))


def demos(cells):
    """The ids of the cells that call `working`, or need something from one that does."""
    found = []
    needs_an_answer = {"working"}
    for cell in cells:
        if reads(cell.source) & needs_an_answer:
            found.append(cell.id)
            needs_an_answer |= sets(cell.source)
        else:
            needs_an_answer -= sets(cell.source)
    return found
