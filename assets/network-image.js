// A network's legend, and the network as a file: what is on screen, with its title and legend.
(() => {
  const FONT = "Arial, Helvetica, sans-serif";
  const PRINT_SCALE = 4;
  let ramps = 0;

  // Text goes in as text nodes, so that markup in a name stays text.
  function svg(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) {
      element.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
    }
    element.append(...children);
    return element;
  }

  const lettering = { "font-family": FONT, "font-size": 12, fill: "#17242f" };
  const text = (x, y, words, more) => svg("text", { x, y, ...lettering, ...more }, words);

  function textWidth(words, font = `12px ${FONT}`) {
    const pen = document.createElement("canvas").getContext("2d");
    pen.font = font;
    return pen.measureText(words).width;
  }

  function legendSvg({ reading, ramp, ticks, swatches }, width) {
    const parts = [];
    let [x, y] = [1, 4];
    if (ramp) {
      const [id, length] = [`ramp-${ramps++}`, 240];
      const stops = ramp.map((colour, i) =>
        svg("stop", { offset: i / (ramp.length - 1), "stop-color": colour }),
      );
      parts.push(
        svg("linearGradient", { id }, ...stops),
        svg("rect", { x, y: y + 1, width: length, height: 10, rx: 2, fill: `url(#${id})` }),
        ...["start", "middle", "end"].map((anchor, i) =>
          text(x + (length * i) / 2, y + 26, ticks[i], { "text-anchor": anchor }),
        ),
      );
      x += length + 24;
    }
    for (const [label, fill] of swatches) {
      const length = textWidth(label) + 32;
      if (x > 1 && x + length > width + 16) [x, y] = [1, y + (ramp ? 34 : 20)];
      const rim = { stroke: fill === nerfplus.FADED ? nerfplus.FADED_RIM : nerfplus.RIM, "stroke-width": 0.7 };
      const r = fill === nerfplus.MISSING ? 3 : 5.5;
      parts.push(svg("circle", { cx: x + 6, cy: y + 6, r, fill, ...rim }), text(x + 16, y + 10, label));
      x += length;
    }
    y += ramp ? 32 : 18;
    for (const line of wrapped(reading, width)) parts.push(text(1, (y += 16) - 4, line, { fill: "#55636f" }));
    return svg("svg", { width, height: y, overflow: "visible" }, ...parts);
  }

  function wrapped(words, width) {
    const lines = [];
    for (const word of words.split(" ").filter(Boolean)) {
      if (lines.length && textWidth(`${lines.at(-1)} ${word}`) < width) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    return lines;
  }

  // Twice, the first as a white edge: not every editor knows paint-order.
  const legible = (x, y, words, more) =>
    [{ stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round" }, {}].map((edge) =>
      text(x, y, words, { "text-anchor": "middle", ...more, ...edge }),
    );

  function drawing(cy, view) {
    const zoom = cy.zoom();
    const { lines, heads, colour, width } = nerfplus.tiesOf(view);
    const point = (place) => place.map((value) => value.toFixed(1));
    const path = (shapes) => shapes.map((shape) => `M${shape.map(point).join("L")}`).join("");
    const group = svg("svg", { y: 30, width: cy.width(), height: cy.height() });
    if (lines.length) group.append(svg("path", { d: path(lines), fill: "none", stroke: colour, "stroke-width": width }));
    if (heads.length) group.append(svg("path", { d: path(heads), fill: colour }));
    const labels = nerfplus.namesOf(view).flatMap(({ label, x, y }) => legible(x, y - 10, label, { "font-weight": "bold" }));
    for (const node of cy.nodes().sort((a, b) => a.data("layer") - b.data("layer"))) {
      const { colour, width, rim, rimWidth, ring, opacity, named, label } = node.data();
      const { x, y } = node.renderedPosition();
      const [r, stroke] = [(width * zoom) / 2, { stroke: rim, "stroke-width": rimWidth * zoom }];
      if (ring) group.append(svg("circle", { cx: x, cy: y, r: r + ring * zoom, fill: lettering.fill }));
      group.append(svg("circle", { cx: x, cy: y, r, fill: colour, opacity, ...stroke }));
      if (named) labels.push(...legible(x, y - r - ring * zoom - 4, label, { opacity }));
    }
    group.append(...labels);
    return group;
  }

  function networkSvg(panel) {
    const cy = nerfplus.cytoscapeOf(panel);
    const title = panel.querySelector(".network-title").textContent;
    const legend = panel.querySelector(".network-legend svg")?.cloneNode(true) ?? svg("svg", {});
    legend.setAttribute("x", 8);
    legend.setAttribute("y", cy.height() + 34);
    const width = Math.ceil(Math.max(cy.width(), textWidth(title, `bold 14px ${FONT}`)) + 16);
    const height = Math.ceil(cy.height() + 42 + Number(legend.getAttribute("height")));
    return svg(
      "svg",
      { width, height, viewBox: `0 0 ${width} ${height}` },
      svg("rect", { width, height, fill: "#fff" }),
      text(8, 20, title, { "font-size": 14, "font-weight": "bold" }),
      drawing(cy, nerfplus.viewOf(panel)),
      legend,
    );
  }

  async function rasterised(vector) {
    const image = new Image();
    image.src = URL.createObjectURL(vector);
    await image.decode();
    const canvas = new OffscreenCanvas(image.width * PRINT_SCALE, image.height * PRINT_SCALE);
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    return canvas.convertToBlob({ type: "image/png" });
  }

  async function saveNetwork(panel, format, name) {
    const markup = new XMLSerializer().serializeToString(networkSvg(panel));
    const vector = new Blob([markup], { type: "image/svg+xml" });
    const href = URL.createObjectURL(format === "png" ? await rasterised(vector) : vector);
    Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  window.nerfplus = { ...window.nerfplus, legendSvg, saveNetwork };
})();
