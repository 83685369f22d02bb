"""Languages go by Tesseract's names, whichever engine reads them."""

import re

from bopkit.errors import UsageError

_NAME = re.compile(r"(script/)?\w[\w-]*", re.ASCII)


def _pairs(listing: str) -> dict[str, str]:
    return dict(pair.split(":") for pair in listing.split())


# The languages of Tesseract 5's own models, each with its tag in BCP 47.
_TAGS = _pairs("""
    afr:af amh:am ara:ar asm:as aze:az aze_cyrl:az-Cyrl bel:be ben:bn bod:bo bos:bs bre:br bul:bg
    cat:ca ceb:ceb ces:cs chi_sim:zh-Hans chi_tra:zh-Hant chr:chr cos:co cym:cy dan:da deu:de div:dv
    dzo:dz ell:el eng:en enm:enm epo:eo est:et eus:eu fao:fo fas:fa fil:fil fin:fi fra:fr
    frk:de-Latf frm:frm fry:fy gla:gd gle:ga glg:gl grc:grc guj:gu hat:ht heb:he hin:hi hrv:hr
    hun:hu hye:hy iku:iu ind:id isl:is ita:it ita_old:it jav:jv jpn:ja kan:kn kat:ka kat_old:ka
    kaz:kk khm:km kir:ky kmr:ku kor:ko lao:lo lat:la lav:lv lit:lt ltz:lb mal:ml mar:mr mkd:mk
    mlt:mt mon:mn mri:mi msa:ms mya:my nep:ne nld:nl nor:no oci:oc ori:or pan:pa pol:pl por:pt
    pus:ps que:qu ron:ro rus:ru san:sa sin:si slk:sk slv:sl snd:sd spa:es spa_old:es sqi:sq srp:sr
    srp_latn:sr-Latn sun:su swa:sw swe:sv syr:syr tam:ta tat:tt tel:te tgk:tg tha:th tir:ti ton:to
    tur:tr uig:ug ukr:uk urd:ur uzb:uz uzb_cyrl:uz-Cyrl vie:vi yid:yi yor:yo
""")
# Its models of whole scripts, each with the code in ISO 15924 by which Debian names the package.
_SCRIPTS = _pairs("""
    Arabic:arab Armenian:armn Bengali:beng Canadian_Aboriginal:cans Cherokee:cher Cyrillic:cyrl
    Devanagari:deva Ethiopic:ethi Fraktur:frak Georgian:geor Greek:grek Gujarati:gujr Gurmukhi:guru
    HanS:hans HanT:hant Hangul:hang Hebrew:hebr Japanese:jpan Kannada:knda Khmer:khmr Lao:laoo
    Latin:latn Malayalam:mlym Myanmar:mymr Oriya:orya Sinhala:sinh Syriac:syrc Tamil:taml
    Telugu:telu Thaana:thaa Thai:thai Tibetan:tibt Vietnamese:viet
""")
_VERTICAL = "_vert"
_IN_COLUMNS_TOO = ("chi_sim", "chi_tra", "jpn", "kor", "HanS", "HanT", "Hangul", "Japanese")


def names_in(languages: object) -> list[str]:
    """Of a string such as "deu+fra"."""
    names = languages.split("+") if isinstance(languages, str) else [""]
    if not all(map(_NAME.fullmatch, names)):
        raise UsageError(f"{languages!r} is no language for OCR; give one as eng, or as eng+deu")
    return names


def in_rows(name: str) -> str:
    """The language that a name such as `jpn_vert` is the columns of, or else the name."""
    stem = name.removesuffix(_VERTICAL)
    return stem if stem.removeprefix("script/") in _IN_COLUMNS_TOO else name


def language_tag(languages: str) -> str | None:
    """Of the first that is a language, and not a script or a model of the user's own."""
    known = (name for name in map(in_rows, names_in(languages)) if name in _TAGS)
    return next((_TAGS[name] for name in known), None)


def debian_package(name: str) -> str | None:
    """None for a name that Tesseract has no model of."""
    stem = in_rows(name)
    code = stem.replace("_", "-") if stem in _TAGS else None
    if script := _SCRIPTS.get(stem.removeprefix("script/")):
        code = f"script-{script}"
    return code and f"tesseract-ocr-{code}{'' if stem == name else '-vert'}"


def meant_by(name: str) -> str | None:
    """Tesseract's name for a tag such as `de` or `pt-BR`, or for its own name in capitals."""
    typed = name.lower().replace("-", "_")
    tags = {known: tag.lower().replace("-", "_") for known, tag in _TAGS.items()}
    exact = (known for known, tag in tags.items() if typed in (known, tag))
    near = (known for known, tag in tags.items() if tag.split("_")[0] == typed.split("_")[0])
    return next(exact, None) or next(near, None)
