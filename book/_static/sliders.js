// Draws the charts of lib.plots.slider. The browser's own range input stands in for plotly's
// slider, which neither a keyboard nor a screen reader can move.

// Without this, plotly would reconfigure the MathJax that typesets the page's equations.
window.PlotlyConfig = { MathJaxConfig: "local" };

document.addEventListener("DOMContentLoaded", () => {
  const plain = (markup) => new DOMParser().parseFromString(markup, "text/html").body.textContent;

  for (const box of document.querySelectorAll(".slider-chart")) {
    const { data, layout } = JSON.parse(box.querySelector("script").textContent);
    const [{ steps, active, name }] = layout.sliders;
    delete layout.sliders;

    const add = (parent, tag, properties) =>
      parent.appendChild(Object.assign(document.createElement(tag), properties));
    const label = add(box, "label");
    const setting = add(label, "strong");
    const input = add(label, "input", { type: "range", max: steps.length - 1, value: active });
    const chart = add(box, "div", { className: "chart" });
    const note = add(box, "output");

    const describe = () => {
      const step = steps[input.value];
      setting.textContent = `${plain(name)}: ${plain(step.label)}`;
      input.setAttribute("aria-valuetext", plain(step.label));
      note.textContent = step.name ?? "";
    };
    describe();
    Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true });
    input.addEventListener("input", () => {
      describe();
      Plotly.restyle(chart, ...structuredClone(steps[input.value].args));
    });
  }
});
