"""One made-up population, laid out as each of many offices lays out its downloads."""

import datetime
from itertools import product

import numpy as np
import openpyxl
import pytest
import xarray as xr

import lib

YEARS, STARTS = (2019, 2020), list(range(0, 50, 5))
VALUES = np.random.default_rng(1).integers(600, 2600, (2, 2, len(STARTS)))
TRUTH = xr.DataArray(VALUES, {"year": list(YEARS), "sex": ["female", "male"], "age": STARTS})
A_YEAR_ON, ONE_YEAR = TRUTH.assign_coords(year=[2020, 2021]), TRUTH.sel(year=[2020])
MID_YEAR = TRUTH.assign_attrs(date="mid-year")


def ages(closed="{}-{}", last="{}+", first=None, total=None):
    labels = {x: closed.format(x, x + 4, x + 5) for x in STARTS} | {45: last.format(45)}
    return ({None: total} if total else {}) | labels | ({0: first} if first else {})


def sexes(male="Males", female="Females", total=None):
    return ({None: total} if total else {}) | {"male": male, "female": female}


def body(line, x=None, s=None, t=YEARS, sep=",", number="{}", scale=1):
    """A line for each year {t}, sex {s} and age {x} that it names. The others run across {n}."""
    labels = {"t": {y: y for y in t}, "s": s or sexes(), "x": x or ages()}
    down = sorted((k for k in labels if f"{{{k}}}" in line), key=lambda k: line.index(f"{{{k}}}"))
    order, lines = down + [k for k in labels if k not in down], {}
    for keys in product(*map(labels.get, order)):
        at = dict(zip(order, keys, strict=True))
        value = VALUES[YEARS.index(at["t"])]
        value = value.sum(0) if at["s"] is None else value[int(at["s"] == "male")]
        value = value.sum() if at["x"] is None else value[at["x"] // 5]
        lines.setdefault(keys[: len(down)], []).append(number.format(value * scale))
    return "".join(
        line.format(**{k: labels[k][key] for k, key in zip(down, keys, strict=True)}, n=sep.join(n))
        + "\n"
        for keys, n in lines.items()
    )


def across(labels, sep=",", form="{}"):
    return sep.join(form.format(label) for label in labels.values())


def by_sex(head, line, s, **labels):
    """A section for each sex, whose `head` may have its total as {n}."""
    return "".join(
        body(head, x={None: ""}, s={k: v}, **{n: x for n, x in labels.items() if n != "x"})
        + body(line, s={k: v}, **labels)
        for k, v in s.items()
    )


ENGLISH = ages("{} to {} years", "{} years and over", total="All ages")
GERMAN = ages("{0} bis unter {2} Jahre", "{} Jahre und mehr", "unter 5 Jahre")
NZ = ages("{}-{} Years", "{} Years and Over") | {None: "Total All Ages"}
NZ_NOTES = "".join(f'"{x} Years: 20 February 2023 10:45am"\n' for x in range(200))

DOWNLOADS = {
    "Statistics Canada, full": (
        "REF_DATE,GEO,DGUID,Gender,Age group,UOM,UOM_ID,SCALAR_FACTOR,SCALAR_ID,VECTOR,COORDINATE,"
        "VALUE,STATUS,SYMBOL,TERMINATED,DECIMALS\n"
        + "".join(
            body(
                f"{{t}},{geo},2021A{k},{{s}},{{x}},Persons,249,units,0,v4{k},1.{k}.1,{{n}},,,,0",
                ENGLISH,
                sexes("Men+", "Women+", "Total - gender"),
                scale=k / 4,
            )
            for geo, k in (("Oz", 4), ("East", 1), ("West", 3))
        )
        + "2020,Oz,2021A4,Men+,Median age,Years,308,units,0,v9,1.1.9,39.8,,,,1\n",
        TRUTH,
    ),
    "Statistics Canada, as shown": (
        '"Population estimates on July 1, by age and gender 1 2 3"\n"Frequency: Annual"\n'
        '"Table: 17-10-0005-01 (formerly CANSIM 051-0001)"\n"Release date: 2024-09-25"\n\n'
        "Geography,Oz,,,\nGender 4,Men+,,Women+,\nAge group 3 5,2019,2020,2019,2020\n,Persons,,,\n"
        + "".join(
            f'{label},"' + '","'.join(f"{n:,}" for n in VALUES[:, ::-1, i].T.ravel()) + '"\n'
            for i, label in enumerate(list(ENGLISH.values())[1:])
        )
        + ',Years,,,\nMedian age,39.7,39.8,41.8,41.9\n\nFootnotes:\n1,"Estimates are final."\n'
        '2,"Age at last birthday, in years."\n',
        MID_YEAR,
    ),
    "Stats NZ": (
        '"Estimated Resident Population by Age and Sex (1991+) (Annual-Dec)",""\n'
        '"","Mean year ended"\n'
        f'" ",Male{"," * 14}Female\n" "'
        + f",{across(NZ)},Under 16 Years,15-39 Years,Median Age (Years)" * 2
        + "\n"
        + "".join(
            f"{t}"
            + "".join(
                "," + body("{n}", NZ, {s: s}, [t]).strip() + ',"..",9000,31.5' for s in sexes()
            )
            + "\n"
            for t in YEARS
        )
        + f'"Units:"\n"Number, Magnitude = Units"\n{NZ_NOTES}"Telephone: 0508 525 525"\n',
        MID_YEAR,
    ),
    "US Census": (
        "Annual Estimates of the Resident Population by Sex and Age: April 1 2010 to July 1 2020\n"
        'Sex and Age,"Population Estimate (as of July 1)",\n,2019,2020\n'
        + by_sex(
            "{s},{n}",
            "{x},{n}",
            sexes("MALE", "FEMALE", "Total population"),
            x=ages(".{} to {} years", ".{} years and over", ".Under 5 years"),
        )
        + "Median age (years),38.1,38.2\nSource: Population Division\nRelease Date: June 2021\n",
        MID_YEAR,
    ),
    "Eurostat, labelled": (
        "DATAFLOW,LAST UPDATE,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + body(
            "ESTAT:DEMO(1.0),14/02/24 23:00:00,Annual,Number,{x},{s},Oz,{t},{n},",
            ages("From {} to {} years", "{} years or over", "Less than 5 years", "Total"),
            sexes(total="Total"),
        ),
        TRUTH,
    ),
    "OECD": (
        "STRUCTURE,REF_AREA,Reference area,MEASURE,Measure,UNIT_MEASURE,SEX,Sex,AGE,Age,"
        "TIME_PERIOD,Time period,OBS_VALUE,Observation value,UNIT_MULT,Unit multiplier,DECIMALS\n"
        + body(
            "DATAFLOW,OZ,Oz,POP,Population,PS,{s},{x},{t},,{n},,0,Units,0",
            ages("Y{0}T{1},From {0} to {1} years", "Y_GE{0},{0} years or over", total="_T,Total"),
            sexes("M,Male", "F,Female", "_T,Total"),
        ),
        TRUTH,
    ),
    "OECD.Stat": (
        "LOCATION,Country,SEX,Sex,AGE,Age,TIME,Time,Unit,PowerCode Code,Value,Flags\n"
        + body(
            "OZ,Oz,{s},{x},{t},,Persons,0,{n},",
            ages("D1G{0},Population (all) {0:02}-{1:02}", "D1G{0},Population (all) {0}+"),
            sexes("MA,Males", "FE,Females", "TT,Total males+females"),
        ),
        TRUTH,
    ),
    "UNdata": (
        "Country or Area,Year,Area,Sex,Age,Record Type,Source Year,Value,Value Footnotes\n"
        + "".join(
            body(
                f"Oz,{{t}},{area},{{s}},{{x}},Estimate - de jure,2022,{{n}},1",
                ages("{} - {}", "{} +", total="Total"),
                sexes("Male", "Female", "Both Sexes"),
                scale=scale,
            )
            for area, scale in (("Total", 1), ("Urban", 0.5))
        )
        + '\nfootnoteSeqID,Footnote\n1,"Based on the census of 2016."\n',
        TRUTH,
    ),
    "World Population Prospects": (
        "SortOrder,LocID,Notes,ISO3_code,Location,VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,"
        "AgeGrpSpan,PopTotal,PopMale,PopFemale\n"
        + body(
            "7,36,,OZZ,Oz,2,Medium,{t},2019.5,{x},5,{n}",
            ages("{0}-{1},{0}", "{0}+,{0}"),
            sexes(total="T"),
            number="{:.3f}",
            scale=0.001,
        ),
        TRUTH,
    ),
    "GENESIS": (
        "GENESIS-Tabelle: 12411-0006\nBevölkerung: Oz, Stichtag, Altersjahre,;;;\nGeschlecht;;;\n"
        "Bevölkerungsstand (Anzahl);;;\n;Stichtag;;;;;\n;31.12.2019;;;31.12.2020;;\n"
        + ";Insgesamt;männlich;weiblich" * 2
        + "\n"
        + body("{x};{n}", GERMAN | {None: "Insgesamt"}, sexes(total="T"), sep=";")
        + '__________\n"Ab 2011: auf Grundlage des Zensus 2011."\nStand: 01.03.2023 / 10:00:00\n',
        A_YEAR_ON,
    ),
    "GENESIS, flat": (
        "Statistik_Code;Statistik_Label;Zeit_Code;Zeit_Label;Zeit;1_Auspraegung_Code;"
        "1_Auspraegung_Label;2_Auspraegung_Code;2_Auspraegung_Label;BEVSTD__Bevoelkerungsstand__Anzahl\n"
        + body(
            "12411;Fortschreibung;STAG;Stichtag;31.12.{t};{s};{x};{n}",
            {k: f"ALT{k:03};{v}" for k, v in GERMAN.items()} | {None: ";Insgesamt"},
            sexes("GESM;männlich", "GESW;weiblich", ";Insgesamt"),
        ),
        A_YEAR_ON,
    ),
    "INE": (
        "Total Nacional;Provincias;Edad;Sexo;Periodo;Total\n"
        + "".join(
            body(
                f"Total Nacional;{place};{{x}};{{s}};1 de enero de {{t}};{{n}}",
                ages("De {} a {} años", "{} y más años", total="Todas las edades"),
                sexes("Hombres", "Mujeres", "Total"),
                number="{:,.0f}",
                scale=scale,
            ).replace(",", ".")
            for place, scale in (("", 1), ("02 Norte", 0.25), ("03 Sur", 0.75))
        ),
        TRUTH,
    ),
    "Istat": (
        '"Popolazione residente per età e sesso al 1° gennaio 2020"\n'
        "Codice regione;Regione;Età;Celibi;Totale maschi;Totale femmine\n"
        + body("01;Oz;{x};9;{n}", ages(last="{} e oltre", total="999"), t=[2020], sep=";"),
        ONE_YEAR,
    ),
    "INSEE": (
        "Population par sexe et groupe d'âges au 1er janvier 2020\nChamp : Oz.\n\n"
        "Groupe d'âges;Ensemble;Hommes;Femmes\n"
        + body(
            "{x};{n}",
            ages("{} à {} ans", "{} ans ou plus", "Moins de 5 ans", "Population totale"),
            sexes(total="T"),
            [2020],
            ";",
            "{:,}",
        ).replace(",", "\u202f")
        + "Source : estimations de population (résultats provisoires arrêtés fin 2019).\n",
        ONE_YEAR,
    ),
    "CBS": (
        '"Geslacht";"Leeftijd";"Burgerlijke staat";"Perioden";"Bevolking op 1 januari (aantal)"\n'
        + "".join(
            body(
                f"{{s}};{{x}};{status};{{t}};{{n}}",
                ages("{0} tot {2} jaar", "{} jaar of ouder", total="Totaal"),
                sexes("Mannen", "Vrouwen", "Totaal mannen en vrouwen"),
                scale=scale,
            )
            for status, scale in (("Totaal burgerlijke staat", 1), ("Ongehuwd", 0))
        ),
        TRUTH,
    ),
    "SSB": (
        '"07459: Population, by region, sex, age, contents and year"\n\n'
        '"region";"sex";"age";"Persons 2019";"Persons 2020"\n'
        + body(
            '"0 The whole country";{s};{x};{n}', ages("{}-{} years", "{} years or older"), sep=";"
        ),
        TRUTH,
    ),
    "SCB": (
        '"Folkmängden den 31 december efter region, ålder, kön och år"\n\n'
        '"region","ålder","kön","2019","2020"\n'
        + body('"00 Riket",{x},{s},{n}', ages("{}-{} år", "{}+ år"), sexes("män", "kvinnor")),
        A_YEAR_ON,
    ),
    "StatFin": (
        '"Väestö 31.12. muuttujina Ikä, Vuosi, Sukupuoli ja Tiedot"\n\n"Ikä";'
        + ";".join(
            f"{t} {s} Väestö 31.12." for t in YEARS for s in ("Yhteensä", "Miehet", "Naiset")
        )
        + "\n"
        + body("{x};{n}", ages("{} - {}", "{} -", "- 4", "Yhteensä"), sexes(total="T"), sep=";"),
        A_YEAR_ON,
    ),
    "Statbank": (
        '"Population at the first day of the quarter by sex, age and time"\n"Units: Number"\n'
        '" "," "," ","2019Q1","2019Q2","2020Q1","2020Q2"\n"All Oz"\n'
        + "".join(
            f'" ",{label}\n'
            + "".join(
                f'" "," ",{x},{a},1,{b},1\n'
                for x, a, b in zip(
                    ages("{}-{} years").values(), *TRUTH.sel(sex=s).values, strict=True
                )
            )
            for s, label in sexes("Men", "Women").items()
        ),
        TRUTH,
    ),
    "CSO": (
        "STATISTIC,Statistic Label,TLIST(A1),Year,C02V02,Age Group,C03V02,Sex,UNIT,VALUE\n"
        + body(
            "PEA01,Population Estimates (Persons in April),2019,{t},{x},{s},Thousand,{n}",
            ages("2{0},{0} - {1} years", "5{0},{0} years and over", total="-,All ages"),
            sexes("1,Male", "2,Female", "-,Both sexes"),
            number="{:.3f}",
            scale=0.001,
        ).replace("2019,2020", "2020,2020"),
        TRUTH.assign_attrs(date="04-01"),
    ),
    "ABS": (
        "DATAFLOW,MEASURE: Measure,SEX: Sex,AGE: Age,REGION: Region,FREQ: Frequency,"
        "TIME_PERIOD: Time Period,OBS_VALUE,UNIT_MEASURE: Unit of Measure,OBS_STATUS\n"
        + body(
            "ABS:ERP(1.0.0),ERP: Estimated Resident Population,{s},{x},OZ: Oz,A: Annual,"
            "{t},{n},PSNS: Persons,",
            ages("A{0:02}: {0}-{1}", "{0}99: {0} and over", total="TT: All ages"),
            sexes("1: Males", "2: Females", "3: Persons"),
        ),
        TRUTH,
    ),
    "ONS": (
        '"MYE2: Population estimates by sex and age, mid-2020"\nThis worksheet has one table.\n'
        f"Published June 2021\nCode,Name,Geography,Sex,{across(ENGLISH)}\n"
        + body("K01,OZ,Country,{s},{n}", ENGLISH, t=[2020]),
        ONE_YEAR.assign_attrs(date="mid-year"),
    ),
    "Nomis": (
        '"Population estimates - local authority based by five year age band"\n'
        '"Copyright Reserved [on 3 March 2023]"\n'
        + "".join(
            f'\n"area type:","countries"\n"area name:","Oz"\n"gender:",{label}\n\nAge,2019,2020\n\n'
            + body("{x},{n}", ages("Aged {}-{}", "Aged {}+", "Age 0 - 4", "All Ages"), {s: s})
            + '\n"","Figures are rounded."\n'
            for s, label in sexes("Male", "Female", "Total").items()
        ),
        TRUTH,
    ),
    "SingStat": (
        "Theme: Population\nTable Title: Residents By Age Group And Sex At End June\n\n"
        "Data Last Updated: 29/09/2023\n\nData Series,2019,2020\n"
        + "".join(
            by_sex(
                "{s},{n}",
                "  {x},{n}",
                sexes(f"Total Male {group}", f"Total Female {group}", f"Total {group}"),
                x=ages("{} - {} Years", "{} Years & Over"),
                scale=scale,
            )
            for group, scale in (("Residents", 1), ("Islanders", 0.5))
        ),
        MID_YEAR,
    ),
    "KOSIS": (
        "By province,By age,By birth order,Item,UNIT,2019 Year,2020 Year,\n"
        + "".join(
            body(
                f"Whole country,{{x}},{order},{{s}},Person,{{n}},",
                ages("{} - {} years old", "{} years old & over", total="Total"),
                sexes("Male[Person]", "Female[Person]", "Total[Person]"),
                scale=scale,
            )
            for order, scale in (("Total", 1), ("First child", 0.5))
        ),
        TRUTH,
    ),
    "KOSIS, by month": (
        "Region,By age"
        + ",2019.12" * 3
        + ",2020.12" * 3
        + "\nRegion,By age"
        + ",Population (Person),Population(Male) (Person),Population(Female) (Person)" * 2
        + "\n"
        + body("Whole country,{x},{n}", ages("{} - {} Years old", total="Total"), sexes(total="T")),
        A_YEAR_ON,
    ),
    "e-Stat": (
        '"統計名:","人口推計"\n"表題:","年齢,男女別人口(各年10月1日現在)"\n"公開年月日:","2021-04-14"\n\n'
        "cat01_code,男女別,cat02_code,年齢5歳階級,time_code,時間軸(年),unit,value\n"
        + body(
            "{s},{x},2020000000,{t}年,千人,{n}",
            ages("10{0:02},{0}\uff5e{1}歳", "40{0},{0}歳以上", total="1000,総数"),
            sexes("002,男", "003,女", "001,男女計"),
            number="{:.3f}",
            scale=0.001,
        ),
        TRUTH.assign_attrs(date="10-01"),
    ),
    "TurkStat": (
        "Yıl,Yaş grubu,Toplam,Erkek,Kadın\nYear,Age group,Total,Male,Female\n"  # noqa: RUF001
        + body("{t},{x},{n}", ages(total="Toplam-Total"), sexes(total="T")),
        TRUTH,
    ),
    "CDC WONDER": (
        "Notes\tYear\tYear Code\tSex\tSex Code\tFive-Year Age Groups\tDeaths\n"
        + body(
            "\t{t}\t2019\t{s}\t{x}\t{n}",
            ages("{}-{} years", "{}+ years"),
            sexes("Male\tM", "Female\tF"),
        ).replace("2020\t2019", "2020\t2020")
        + '"---"\n"Dataset: Underlying Cause of Death, 1999-2020"\n"Query Date: Mar 3, 2023"\n'
        * 30,
        TRUTH,
    ),
    "StatFin, first ages in headings": (
        "Year,"
        + ",".join(
            f"{s} {x} Population 31 Dec" for s in ("Total", "Males", "Females") for x in STARTS
        )
        + "\n"
        + body("{t},{n}", s=sexes(total="T")),
        A_YEAR_ON,
    ),
    "US Census, with its base": (
        "Estimates: April 1 2019 to July 1 2020\n"
        'Age,"April 1, 2019 Base",,Estimate (as of July 1)\n'
        ",,,2019,,2020\n" + "," + "Male,Female," * 3 + "\n" + body(".{x},1,1,{n}", ages("{}")),
        MID_YEAR,
    ),
    "SCB, with codes": (
        "Population by region age and sex\n\n,,,,,,,,Population\n"
        + body(
            "00,Oz,{t},2019,{x},{s},{n}",
            ages("{0}-{1},{0}-{1} years", "{0}+,{0}+ years", "-4,0-4 years"),
            sexes("1,men", "2,women"),
        ).replace("2020,2019", "2020,2020")
        + "\nLatest update:\n20210222 09:30\n\nReference period:\n31 December each year\n",
        A_YEAR_ON,
    ),
    "ages among other characteristics": (
        "Births\nCharacteristic,2019,2020\nMales,50,51\nFemales,48,49\n"
        + "".join(f"Born in place {x},7,8\n" for x in "ABCDEFGHIJKL")
        + body("{x},{n}", ages("{} to {} years"), {None: ""}),
        TRUTH.sum("sex"),
    ),
    "unknown words, ages down": (
        "Kód;Věk;Rok;Celkem;Male;Female\n"
        + body(
            "7;{x};{t};{n}",
            ages("{} až {} let", "{} a více", "do 4 let", "Celkem"),
            sexes(total="T"),
            sep=";",
        ),
        TRUTH,
    ),
    "unknown words, ages across": (
        f"Rok;Pohlaví;{across(ages('od {} do {} let', '{} a více'), ';')}\n"
        + body("{t};{s};{n}", s=sexes(total="Celkem"), sep=";"),
        TRUTH,
    ),
    "sex and age in one label": (
        "Series Name,Series Code,2019 [YR2019],2020 [YR2020]\n"
        + body('"Population ages {x}, {s}",SP.POP,{n}', ages("{:02}-{:02}", "{} and above")),
        TRUTH,
    ),
}


@pytest.mark.parametrize(("text", "truth"), DOWNLOADS.values(), ids=DOWNLOADS)
def test_a_download_needs_no_argument(tmp_path, text, truth):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    table = lib.read_table(tmp_path / "table.csv")
    xr.testing.assert_allclose(table, truth)
    assert table.attrs.get("date") == truth.attrs.get("date")


def test_eurostats_workbook_has_a_sheet_for_each_sex_and_age(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Summary"
    book.active.append(["Contents", "Time frequency", "Age class", "Sex"])
    groups = {x: ages("From {} to {} years", total="Total")[x] for x in (None, 0, 5)}
    groups |= {10: "Open-ended age class", "?": "Unknown"}
    truth = TRUTH.sel(age=[0, 5, 10])
    for n, ((s, sex), (x, age)) in enumerate(product(sexes(total="Total").items(), groups.items())):
        book["Summary"].append([f"Sheet {n}", "Annual", age, sex])
        values = truth.sel(sex=[s] if s else truth.sex, age=[x] if x in STARTS else truth.age)
        first, second = [3, 4] if x == "?" else values.sum(["sex", "age"]).values.tolist()
        sheet = book.create_sheet(f"Sheet {n}")
        for row in (
            ["Data extracted on 03/03/2023 10:00:00 from [ESTAT]"],
            ["Dataset:", "Population on 1 January by age and sex [demo_pjan]"],
            ["Last updated:", datetime.datetime(2023, 2, 14, 23)],
            [],
            ["Unit of measure", None, "Number"],
            ["Age class", None, age],
            ["Sex", None, sex],
            [],
            ["TIME", "2019", None, "2020"],
            ["GEO (Labels)"],
            ["Oz", first, None, second, "p"],
            [],
            ["Special value"],
            [":", "not available"],
        ):
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    table = lib.read_table(tmp_path / "book.xlsx")
    xr.testing.assert_equal(table, truth)
    assert table.unknown_age == 14
