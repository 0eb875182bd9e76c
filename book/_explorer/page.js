// The explorer's page. data/index.js calls `start`, and each country's script calls `receive`.
// All that a reader can set is in `state`, which the address holds after its #.

const explorer = (() => {
  const FOLDER = new URL("data/", document.currentScript.src);
  const RATIO = "old-age dependency ratio";
  const LEVERS = {
    fertility: { parameter: "total_fertility", decimals: 2 },
    migration: { parameter: "net_migration", decimals: 0 },
    decline: { parameter: "mortality_decline", decimals: 1 },
    pension: { parameter: "scenario_pension_age", decimals: 0 },
  };
  const { project, usualLevels, sum } = cohortEngine;
  const loaded = new Map();
  let index, state, country, rows;

  const part = (name) => document.getElementById(`explorer-${name}`);
  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  const number = (value, digits = 0) =>
    value
      .toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits })
      .replace(/^-(?=[0.]*$)/, "")
      .replace("-", "−");
  const people = new Intl.NumberFormat("en", {
    notation: "compact",
    compactDisplay: "long",
    maximumSignificantDigits: 3,
  }).format;
  const plain = (name) => name.normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
  const at = (series, name, year) => series?.[name][series.year.indexOf(year)];
  const isSet = () => Object.keys(LEVERS).filter((name) => state[name] != null);

  /** The countries that have this name or code, or else those whose names hold it. */
  function candidates(text) {
    const key = plain(text);
    const isGiven = (name) => (/^\d*$/.test(key) ? name === text.trim() : plain(name) === key);
    const mayBePart = key && !Object.values(index.names).flat().some(isGiven); // "Niger" is not Nigeria
    const tests = [
      (place) => [place.Country, place.iso3, ...(index.names[place.iso3] ?? [])].some(isGiven),
      (place) => mayBePart && plain(place.Country).startsWith(key),
      (place) => mayBePart && plain(place.Country).includes(key),
    ];
    return tests.map((test) => index.countries.filter(test)).find((found) => found.length) ?? [];
  }

  function find(text) {
    const found = candidates(text);
    return found.length === 1 ? found[0] : undefined;
  }

  function readAddress() {
    const given = new URLSearchParams(location.hash.slice(1));
    if (state && !given.has("country")) return; // a link to a heading
    state = { sort: given.get("sort") };
    for (const name of [...Object.keys(LEVERS), "year"]) {
      const value = Number(given.get(name)?.trim() || NaN);
      state[name] = Number.isFinite(value) ? value : null;
    }
    const [largest] = sorted(`-${index.columns[1]}`);
    const wanted = given.get("country") ?? largest.iso3;
    show(find(wanted) ?? largest);
    if (!find(wanted)) notFound(wanted);
    part("search").value = (find(wanted) ?? largest).Country;
    fillTable();
  }

  function writeAddress() {
    const given = new URLSearchParams({ country: state.country });
    for (const [name, value] of Object.entries(state)) if (value != null) given.set(name, value);
    history.replaceState(null, "", `#${given}`);
  }

  function notFound(text) {
    const count = index.countries.length;
    const names = candidates(text).map((place) => place.Country).join("; ");
    const verdict = names ? `could be any of: ${names}` : `is not among this page's ${count} countries`;
    part("message").textContent = `“${text.slice(0, 60)}” ${verdict}.`;
  }

  /** Only a code from the index ever names a script. */
  function show({ iso3, Country: name }) {
    state.country = iso3;
    part("message").textContent = "";
    if (loaded.has(iso3)) return receive(loaded.get(iso3));
    add(document.head, "script", {
      src: new URL(`${iso3}.js`, FOLDER),
      onerror: () => (part("message").textContent = `The data for ${name} could not be loaded.`),
    });
  }

  function choose(place) {
    if (place.iso3 === state.country) return (part("message").textContent = "");
    for (const name of Object.keys(LEVERS)) state[name] = null;
    show(place);
    writeAddress();
  }

  function receive(data) {
    loaded.set(data.iso3, data);
    if (data.iso3 !== state.country) return; // the reader has moved on
    country = { ...data, name: find(data.iso3).Country, usual: usualLevels(data.projection) };
    const { year, jumpOff, netTotal } = data.projection;
    const reach = Math.max(sum(jumpOff.map(sum)) / 100, 2 * Math.abs(country.usual.migration));
    const step = 10 ** Math.max(Math.floor(Math.log10(reach / 20)), 0);
    const most = Math.min(Math.ceil(reach / step) * step, 5e6);
    Object.assign(part("migration"), { min: -most, max: most, step });
    Object.assign(part("year"), { min: year, max: year + netTotal.length });
    for (const name of [...Object.keys(LEVERS), "year"]) {
      const input = part(name);
      input.value = state[name] ?? country.usual[name] ?? 2050;
      if (state[name] != null) state[name] = input.valueAsNumber; // within its range, and on a step
    }
    part("name").textContent = country.name;
    describeRecord();
    redraw();
  }

  function redraw() {
    explorerCharts.measure(document.querySelectorAll("#explorer svg[role=img]"));
    rows = project(country.projection, state);
    const year = part("year").valueAsNumber;
    const changed = isSet().length > 0;
    for (const [name, { decimals }] of Object.entries(LEVERS)) {
      const value = number(state[name] ?? +country.usual[name].toPrecision(3), decimals);
      part(`${name}-value`).textContent = value;
      part(name).closest("label").classList.toggle("set", state[name] != null);
      part(name).setAttribute("aria-valuetext", state[name] == null ? `${value}, not changed` : value);
    }
    part("year-value").textContent = year;
    for (const svg of document.querySelectorAll("#explorer [data-measure]")) {
      const name = svg.dataset.measure;
      const known = changed ? rows.filter((row) => name in row) : [];
      const scenario = { year: known.map((row) => row.year), value: known.map((row) => row[name]) };
      const [past, future, un] = ["past", "future", "un"].map((kind) => country[kind][name]);
      explorerCharts.fan(svg, { past, future, un, scenario }, name === RATIO ? 100 : 1, year);
    }
    const { total } = country.past;
    explorerCharts.fan(part("tested"), { past: total, future: country.tested });
    drawPyramid(year - rows[0].year, changed);
    describe(year, changed);
  }

  function drawPyramid(t, changed) {
    const { unit, ...bounds } = country.pyramid;
    const inFives = (row) => bounds.median[0][0].map((_, i) => sum(row.slice(5 * i, 5 * i + 5)));
    const scenario = changed ? rows.map((row) => row.people.map(inFives)) : [];
    const shown = { scenario: scenario[t] };
    for (const [name, years] of Object.entries(bounds)) {
      shown[name] = years[t].map((groups) => groups.map((count) => unit * count));
    }
    const widest = Math.max(unit * Math.max(...bounds.upper80.flat(2)), ...scenario.flat(2));
    explorerCharts.pyramid(part("pyramid"), shown, widest);
  }

  function describe(year, changed) {
    const { total, [RATIO]: ratio } = country.future;
    const [ours, low, high] = ["median", "lower80", "upper80"].map((k) => people(at(total, k, year)));
    const [un, row] = [at(country.un.total, "median", year), rows.find((r) => r.year === year)];
    const sentences = [
      `For ${year} we forecast ${ours} people, with an 80% interval of ${low} to ${high},`,
      `and an old-age ratio of ${number(100 * at(ratio, "median", year))}.`,
      un && `The UN expects ${people(un)}.`,
      changed && row && `Your scenario has ${people(row.total)}, and a ratio of ${number(100 * row[RATIO])}.`,
      rows.length < total.year.length &&
        `The scenario stops in ${rows.at(-1).year}: after that, more people would leave than there are.`,
    ];
    part("answer").textContent = sentences.filter(Boolean).join(" ");
    const settings = [
      ["country", index.synthetic ? "sample" : country.iso3],
      ["horizon", total.year.length - 1],
      ...isSet().map((name) => [LEVERS[name].parameter, state[name]]),
    ];
    const flags = settings.map((pair) => `-p ${pair.join(" ")}`).join(" ");
    part("command").textContent = `popbook run your_country ${flags}`;
  }

  function describeRecord() {
    const { year: years, lower80, upper80 } = country.tested;
    const outcomes = years.map((year) => at(country.past.total, "observed", year));
    const held = outcomes.filter((count, i) => i && lower80[i] <= count && count <= upper80[i]);
    part("held").textContent =
      `Remade from ${years[0]}, the 80% interval for ${country.name} held the estimate in ` +
      `${held.length} of the next ${years.length - 1} years.`;
    const body = part("record").tBodies[0];
    body.replaceChildren();
    part("record").closest("div").hidden = !country.record.length;
    const thousands = (count) => number(count / 1000);
    for (const { revision, year, by, observed, lower80: low, upper80: high } of country.record) {
      const verdict = low <= observed && observed <= high ? "yes" : "no";
      const cells = [revision, year, by, `${thousands(low)} to ${thousands(high)}`, thousands(observed), verdict];
      const row = body.insertRow();
      for (const text of cells) row.insertCell().textContent = text;
    }
  }

  /** By a column's name, downwards if a minus comes first. Empty cells go last. */
  function sorted(order) {
    const column = index.columns.find((name) => [name, `-${name}`].includes(order)) ?? "Country";
    const sign = order === `-${column}` ? -1 : 1;
    const compare = (a, b) => (a?.localeCompare ? a.localeCompare(b, "en") : a - b);
    return [...index.countries].sort(
      ({ [column]: a }, { [column]: b }) => (a == null) - (b == null) || sign * compare(a, b),
    );
  }

  function fillTable() {
    const table = part("table");
    for (const cell of table.tHead.rows[0].cells) {
      const ways = new Map([[cell.textContent, "ascending"], [`-${cell.textContent}`, "descending"]]);
      cell.setAttribute("aria-sort", ways.get(state.sort ?? "Country") ?? "none");
    }
    table.tBodies[0].replaceChildren();
    for (const place of sorted(state.sort)) {
      const row = table.tBodies[0].insertRow();
      add(add(row, "th", { scope: "row" }), "button", {
        textContent: place.Country,
        onclick: () => {
          choose(place);
          part("search").value = place.Country;
          part("name").focus();
        },
      });
      for (const name of index.columns.slice(1)) {
        const value = place[name];
        row.insertCell().textContent = value == null ? "" : /year/.test(name) ? value : number(value);
      }
    }
  }

  function download() {
    const own = ["total", "0-14", "15-64", "65+", RATIO, "total fertility", "net migration", "female life expectancy"];
    const bounds = ["median", "lower80", "upper80", "lower95", "upper95"];
    const headings = ["iso3", "year", ...bounds, "un_median", ...own.map((name) => `scenario_${name}`)];
    const lines = country.future.total.year.map((year, t) => [
      country.iso3,
      year,
      ...bounds.map((name) => at(country.future.total, name, year)),
      at(country.un.total, "median", year),
      ...own.map((name) => rows[t]?.[name]?.toFixed(/ratio|fertility|life/.test(name) ? 4 : 0)),
    ]);
    const text = [headings.map((name) => name.replaceAll(" ", "_")), ...lines].join("\n");
    const href = URL.createObjectURL(new Blob([`${text}\n`], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: `${country.iso3}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  function start(content) {
    index = content;
    document.getElementById("explorer").hidden = false;
    for (const entry of document.querySelectorAll("#explorer .official")) entry.hidden = index.synthetic;
    for (const place of sorted()) add(part("names"), "option", { value: place.Country });
    for (const name of index.columns) {
      add(add(part("table").tHead.rows[0], "th", { scope: "col" }), "button", {
        textContent: name,
        onclick: () => {
          state.sort = (state.sort ?? "Country") === name ? `-${name}` : name;
          writeAddress();
          fillTable();
        },
      });
    }
    const search = part("search");
    search.onfocus = () => search.select();
    search.oninput = () => {
      const place = index.countries.find(({ Country: name }) => name === search.value);
      if (place) choose(place);
    };
    search.onchange = () => {
      const place = find(search.value);
      if (!place) return search.value.trim() && notFound(search.value);
      choose(place);
      search.value = place.Country;
    };
    for (const name of [...Object.keys(LEVERS), "year"]) {
      part(name).oninput = ({ target }) => {
        state[name] = target.valueAsNumber;
        if (country) redraw();
      };
      part(name).onchange = writeAddress; // browsers limit how often it may be rewritten
    }
    part("reset").onclick = () => {
      for (const name of Object.keys(LEVERS)) state[name] = null;
      show(find(state.country));
      writeAddress();
    };
    part("download").onclick = () => country && download();
    addEventListener("hashchange", readAddress);
    new ResizeObserver(() => country && redraw()).observe(part("tested").parentElement);
    readAddress();
  }

  return { start, receive };
})();
