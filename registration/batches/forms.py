"""The upload page's form, and the mapping screen's."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from portal import typed, wording
from portal.pages.forms import Form, TypedField, listed_as
from portal.tables.headings import Headings
from portal.tables.options import Options
from portal.tables.outline import Outline, ShownColumn, Word
from registration.batches.importers import Importer
from registration.batches.kinds import Contents, contents_of

# As choices for a word that we do not know.
UNANSWERED, LEFT_OUT = "", "-"


def shows_mapping_field() -> forms.BooleanField:
    return forms.BooleanField(
        label="Show me how the columns are matched",
        required=False,
        help_text="Otherwise we ask only if something is in doubt.",
    )


def _choice(label: str, choices: Mapping[str, str], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=list(choices.items()), widget=forms.RadioSelect, **options)


def _contents_field(contents: Mapping[str, Contents], **options: Any) -> forms.ChoiceField:
    return _choice(
        next(iter(contents.values())).question, {key: each.label for key, each in contents.items()}, **options
    )


class FileForm(Form):
    file = forms.FileField(
        label="Your file",
        help_text="An Excel workbook, CSV, TSV, JSON or JSON Lines, of up to 100,000 rows and 50 MB.",
        max_length=255,
        error_messages={"required": "Choose a file."},
    )
    shows_mapping = shows_mapping_field()

    def __init__(self, *args: Any, contents: Mapping[str, Contents] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if contents:
            self.fields["contents"] = _contents_field(contents, required=False)
            self.order_fields(["contents"])


class MappingForm(Form):
    def __init__(self, *args: Any, importer: Importer, outline: Outline, mapping_name: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.importer, self.outline = importer, outline
        self.offered = Headings(importer.columns(outline.options)).offered
        self.fields.update(questions := dict(self._questions()))
        self._question_names = list(questions)
        choices = [
            ("", "Ignore this column"),
            *sorted(((k, c.title) for k, c in self.offered.items()), key=lambda each: each[1]),
        ]
        for column in outline.columns:
            field = forms.ChoiceField(label=column.label, choices=choices, initial=column.match, required=False)
            self.fields[f"column_{column.letter}"] = listed_as(f"Column {column.letter}, {column.label}", field)
        for number, word in enumerate(outline.words):
            self.fields[f"word_{number}"] = self._word_field(word)
        self.fields["mapping_name"] = TypedField(
            lambda text: typed.line(text, 100),
            label="Name this mapping",
            initial=mapping_name,
            help_text="It is used for the next file with these headings, also by your colleagues and the API.",
        )

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self._question_names]

    def columns(self) -> list[tuple[ShownColumn, forms.BoundField]]:
        return [(each, self[f"column_{each.letter}"]) for each in self.outline.columns]

    def words(self) -> list[tuple[Word, str, forms.BoundField]]:
        return [(each, self.offered[each.field].title, self[f"word_{n}"]) for n, each in enumerate(self.outline.words)]

    def missing(self) -> str:
        asked = {name for each in self.importer.contents.values() for name in each.defaults}
        return wording.listed(self.offered[name].title for name in self.outline.missing if name not in asked)

    def clean(self) -> None:
        if self._changes_sheet(self.cleaned_data):
            self.errors.clear()  # the other answers were about the sheet that was shown
            return
        first: dict[str, ShownColumn] = {}
        for column, field in self.columns():
            name = self.cleaned_data.get(field.name)
            if name and not self.offered[name].check and (other := first.setdefault(name, column)) is not column:
                self.add_error(
                    field.name, f"“{other.label}” is matched to {self.offered[name].title} too. Keep one of them."
                )

    def options(self, answers: Mapping[str, Any]) -> Options:
        before = self.outline.options
        if "contents" in answers:
            before = before.but(defaults=dict(self.importer.contents[answers["contents"]].defaults))
        if self._changes_sheet(answers):
            return Options(defaults=before.defaults, sheet=answers["sheet"])
        values = {name: dict(words) for name, words in before.values.items()}
        for word, _, field in self.words():
            words = {
                k: v for k, v in values.get(word.field, {}).items() if typed.squeezed(k) != typed.squeezed(word.text)
            }
            if (meaning := answers[field.name]) != UNANSWERED:
                words[word.text] = "" if meaning == LEFT_OUT else meaning
            values[word.field] = words
        return before.but(
            columns={column.label: answers[field.name] for column, field in self.columns()},
            values={name: words for name, words in values.items() if words},
            **{name: answers[name] for name in ("sheet", "hidden_rows", "date_order") if name in answers},
        )

    def _changes_sheet(self, answers: Mapping[str, Any]) -> bool:
        return bool(answers.get("sheet", self.outline.sheet) != self.outline.sheet)

    def _questions(self) -> Iterator[tuple[str, forms.Field]]:
        outline, options, contents = self.outline, self.outline.options, self.importer.contents
        said = contents_of(contents, options)
        if said or any(name in each.defaults for each in contents.values() for name in outline.missing):
            yield "contents", _contents_field(contents, initial=said)
        doubts_sheet = outline.questions.keys() & {"several_sheets", "missing_column", "no_headings", "empty"}
        if len(outline.sheets) > 1 and (options.sheet or doubts_sheet):
            hint = f"The columns below are those of {outline.sheet}. Choose another, and you will see its columns next."
            sheets = {name: name for name in outline.sheets}
            yield (
                "sheet",
                _choice("Which sheet holds the rows?", sheets, initial=options.sheet and outline.sheet, help_text=hint),
            )
        if outline.hidden_rows:
            choices = {"skip": "Skip what is hidden", "include": "Include what is hidden"}
            label = f"The sheet hides {outline.hidden_rows}. What should we do?"
            yield "hidden_rows", _choice(label, choices, initial=options.hidden_rows)
        if "mixed_dates" in outline.questions or options.date_order:
            evidence = {"day": outline.day_first_rows, "month": outline.month_first_rows}
            hint = " ".join(
                f"A date in {rows} can only have the {part} first." for part, rows in evidence.items() if rows
            )
            hint += " A date that does not fit your choice gets an error." * bool(hint)
            choices = {"month_first": "Month first: 3/4 is March 4", "day_first": "Day first: 3/4 is April 3"}
            label = f"How are dates such as {outline.ambiguous_date or '3/4'} written?"
            yield "date_order", _choice(label, choices, initial=options.date_order, help_text=hint)

    def _word_field(self, word: Word) -> forms.Field:
        column = self.offered[word.field]
        assert column.choices
        choices = {UNANSWERED: "Not matched", **column.choices.labels()}
        if column.choices.is_list or not (column.required or column.check or word.field == "status"):
            choices[LEFT_OUT] = "Leave this value out"
        known = {typed.squeezed(k): v or LEFT_OUT for k, v in self.outline.options.values.get(word.field, {}).items()}
        initial = known.get(typed.squeezed(word.text), UNANSWERED)
        return forms.ChoiceField(label=word.text, choices=list(choices.items()), initial=initial, required=False)
