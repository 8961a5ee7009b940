"""An XML parser that refuses entities and deep nesting, and knows its line."""

from xml.parsers import expat

from cmab_cli.core.errors import InputError

MAX_DEPTH = 100  # of XML elements, and of GML lists


class XmlParser:
    """By itself it only checks a document. A subclass reads one through `start` and `end`."""

    def __init__(self, source: str, encoding: str | None = None):
        self.source, self._depth = source, 0
        self.parser = expat.ParserCreate(encoding)
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self._entity

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def end(self) -> None:
        pass

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.source}, line {self.parser.CurrentLineNumber}: {cause}")

    def parse(self, data: bytes) -> None:
        try:
            self.parser.Parse(data, True)
        except expat.ExpatError as error:
            cause = f"broken XML ({expat.ErrorString(error.code)}). Check that the file is whole."
            raise InputError(f"{self.source}, line {error.lineno}: {cause}") from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self.refuse(f"elements nest deeper than the limit of {MAX_DEPTH}.")
        self.start(name.rpartition(":")[2], attributes)

    def _end(self, _: str) -> None:
        self._depth -= 1
        self.end()

    def _entity(self, *_: object) -> None:
        raise self.refuse("XML entity declarations are not read. Save the file without them.")
