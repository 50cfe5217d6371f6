// Draws what components/network/view.py sends, straight into cytoscape: passing thousands of
// elements through React's props would compare and copy them all on each change of colour.
// Cytoscape holds the marks only; network-ties.js draws the lines beneath them.
(() => {
  const INK = "#17242f";
  const EXTENT = 1000; // the longer side of the picture, in cytoscape's units
  const MOST_LABELS = 30;
  const BUTTONS = 16; // pixels kept free, beyond the margin, so that the zoom buttons hide nobody

  const STYLE = [
    {
      selector: "node",
      style: {
        width: "data(width)",
        height: "data(width)",
        "background-color": "data(colour)",
        "border-color": "data(rim)",
        "border-width": "data(rimWidth)",
        opacity: "data(opacity)",
        "z-index": "data(layer)",
        "overlay-opacity": 0,
      },
    },
    {
      // A dark ring around a white rim stands out against any colour.
      selector: "node[ring > 0]",
      style: {
        "underlay-color": INK,
        "underlay-opacity": 1,
        "underlay-padding": "data(ring)",
        "underlay-shape": "ellipse",
      },
    },
    {
      selector: "node[?named]",
      style: {
        label: "data(label)",
        "font-size": "data(fontSize)",
        "font-family": "Arial, Helvetica, sans-serif",
        color: INK,
        "text-background-color": "#fff",
        "text-background-opacity": 0.8,
        "text-margin-y": (node) => -node.data("ring") - node.data("fontSize") / 6,
      },
    },
  ];

  const views = new WeakMap(); // a view's element -> its state
  const cytoscapeOf = (panel) => panel.querySelector(".network-canvas")?._cyreg?.cy;
  const setFocus = (view, focus) =>
    dash_clientside.set_props({ view: view.name, part: "focus" }, { data: focus });

  function createView(element) {
    const panels = [...element.querySelectorAll(".network-panel")];
    const view = { element, name: element.dataset.view, panels, cys: panels.map(cytoscapeOf) };
    let following = false;
    view.cys.forEach((cy, position) => {
      // The Dash component would copy every change back into its props.
      cy.off("add remove dragfree resize viewport mouseover mouseout tap tapstart");
      cy.style(STYLE);
      cy.on("viewport", () => {
        if (following) return;
        following = true;
        const viewport = () => ({ zoom: cy.zoom(), pan: { ...cy.pan() } });
        for (const other of view.cys) if (other !== cy) other.viewport(viewport());
        following = false;
        nerfplus.drawTiesSoon(view);
        clearTimeout(view.resizing);
        view.resizing = setTimeout(() => view.zoom !== cy.zoom() && restyle(view), 200);
      });
      cy.on("tap", "node", (event) => open(view, event.target.data("mark")));
      cy.on("mouseover", "node", (event) => hover(view, event.target.data("mark")));
      cy.on("mouseout viewport", () => hover(view, null));
      listen(view, panels[position], cy);
    });
    element.querySelector(".network-back").onclick = () => {
      const { focus } = view.scene;
      setFocus(view, focus.path?.length ? nested(focus, focus.path.slice(0, -1)) : {});
    };
    return view;
  }

  const nested = ({ person }, path) => ({ ...(person && { person }), ...(path.length && { path }) });

  function listen(view, panel, cy) {
    const stage = panel.querySelector(".network-stage");
    const canvas = cy.container();
    const zoomBy = (factor) =>
      cy.zoom({
        level: cy.zoom() * factor,
        renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 },
      });
    const moves = { in: () => zoomBy(1.4), out: () => zoomBy(1 / 1.4), fit: () => fit(view) };
    for (const button of stage.querySelectorAll("[data-zoom]")) {
      button.onclick = moves[button.dataset.zoom];
    }
    // Cytoscape remembers where its canvas is, and misses clicks once text above has moved it.
    for (const type of ["pointermove", "pointerdown"]) {
      stage.addEventListener(type, () => cy.renderer().invalidateContainerClientCoordsCache(), true);
    }
    stage.addEventListener("pointerleave", () => hover(view, null));
    // The wheel scrolls the page until the network has been clicked.
    const gate = (event) =>
      event.ctrlKey || stage.contains(document.activeElement) || event.stopPropagation();
    stage.addEventListener("wheel", gate, { capture: true, passive: true });
    canvas.addEventListener("pointerup", () => canvas.focus({ preventScroll: true }));
    new ResizeObserver(() => {
      const unchanged = canvas.clientWidth === view.width && canvas.clientHeight === view.height;
      if (cy.destroyed() || !view.scene || unchanged) return;
      view.cys.forEach((each) => each.resize());
      fit(view);
      restyle(view);
      showLegends(view);
    }).observe(canvas);

    canvas.tabIndex = 0;
    canvas.setAttribute("role", "application");
    const step = (by) => {
      const count = view.scene.labels.length;
      hover(view, ((view.hovered ?? (by > 0 ? -1 : 0)) + by + count) % count);
    };
    const pan = (x, y) => () => cy.panBy({ x, y });
    const keys = {
      ArrowLeft: pan(40, 0),
      ArrowRight: pan(-40, 0),
      ArrowUp: pan(0, 40),
      ArrowDown: pan(0, -40),
      "+": moves.in,
      "=": moves.in,
      "-": moves.out,
      0: moves.fit,
      n: () => step(1),
      p: () => step(-1),
      Enter: () => view.hovered != null && open(view, view.hovered),
    };
    canvas.addEventListener("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
  }

  function open(view, mark) {
    const { isMap, focus, labels } = view.scene;
    if (isMap) setFocus(view, nested(focus, [...(focus.path ?? []), mark]));
    else if (view.element.dataset.clickable === "true") nerfplus.selectPerson(labels[mark]);
  }

  // The same person is pointed out in every panel, each with its own value.
  function hover(view, mark) {
    view.hovered = mark;
    view.panels.forEach((panel, position) => {
      const tip = panel.querySelector(".network-tip");
      const cy = view.cys[position];
      cy.container().style.cursor = mark === null ? "" : "pointer";
      if (mark === null) return tip.replaceChildren();
      const { labels, sizes, isMap } = view.scene;
      const who = isMap ? `${labels[mark]}, ${sizes[mark].toLocaleString("en")} ${view.paint.many}` : labels[mark];
      const name = Object.assign(document.createElement("strong"), { textContent: who });
      tip.replaceChildren(name, view.paint.panels[position]?.texts[mark] ?? "");
      const node = cy.$id(`n${mark}`);
      const { x, y } = node.renderedPosition();
      Object.assign(tip.style, { left: `${x}px`, top: `${y - node.renderedHeight() / 2}px` });
    });
  }

  function range(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, length: high - low };
  }

  function build(view, scene) {
    // Another wave has other ties among the same marks, so the viewer stays where she is.
    const marksOf = (some) => JSON.stringify(some && [some.labels, some.x, some.y, some.focus]);
    if (marksOf(view.scene) === marksOf(scene)) return restyle(Object.assign(view, { scene }));
    const [across, down] = [range(scene.x), range(scene.y)];
    const unit = EXTENT / (Math.max(across.length, down.length) || 1);
    view.scene = scene;
    const place = (x, y) => ({ x: (x - across.middle) * unit, y: (down.middle - y) * unit });
    view.places = scene.x.map((x, mark) => place(x, scene.y[mark]));
    view.names = scene.names.map(({ label, x, y }) => ({ label, ...place(x, y) }));
    view.extent = { x: across.length * unit || EXTENT, y: down.length * unit || EXTENT };
    hover(view, null);
    fit(view);
    view.cys.forEach((cy, position) => {
      const looks = markLooks(view, position);
      const elements = scene.labels.map((label, mark) => ({
        data: { id: `n${mark}`, mark, label, ...looks(mark) },
        position: { ...view.places[mark] },
      }));
      cy.elements().remove();
      cy.add(elements);
    });
    nerfplus.drawTiesSoon(view);
    view.element.querySelector(".network-back").hidden = !Object.keys(scene.focus).length;
  }

  function fit(view) {
    const [cy] = view.cys;
    const margin = view.scene.isMap ? 90 : view.names.length ? 56 : 36;
    const room = (side) => Math.max(side - margin, 50);
    [view.width, view.height] = [cy.container().clientWidth, cy.container().clientHeight];
    view.fitted = Math.min(room(cy.width()) / view.extent.x, room(cy.height() - BUTTONS) / view.extent.y);
    for (const each of view.cys) each.zoomRange(view.fitted / 2, view.fitted * 60);
    cy.viewport({ zoom: view.fitted, pan: { x: cy.width() / 2, y: (cy.height() - BUTTONS) / 2 } });
  }

  // Earlier marks get their label first; a later one goes without if the two would overlap.
  function labelled(view, wanted) {
    const width = (mark) => 7 * view.scene.labels[mark].length + 4;
    const apart = (a, b) =>
      Math.abs(view.places[a].x - view.places[b].x) * view.zoom > (width(a) + width(b)) / 2 ||
      Math.abs(view.places[a].y - view.places[b].y) * view.zoom > 18;
    const placed = [];
    for (const mark of wanted) if (placed.every((other) => apart(mark, other))) placed.push(mark);
    return new Set(placed);
  }

  // Sizes are chosen in pixels. Marks grow more slowly than the zoom, so that crowds open up.
  function markLooks(view, position) {
    const { scene, paint, cys } = view;
    view.zoom = cys[0].zoom();
    const pixel = 1 / view.zoom;
    const count = scene.labels.length;
    const side = Math.min(cys[0].width(), cys[0].height());
    const covered = Math.sqrt(view.extent.x * view.extent.y) * view.fitted;
    const usual = Math.min(18, Math.max(3.5, (0.33 * Math.max(covered, 0.7 * side)) / Math.sqrt(count)));
    const growth = view.size * (view.zoom / view.fitted) ** 0.4;
    const largest = Math.max(...scene.sizes);
    const biggest = Math.min(52, (0.8 * side) / Math.sqrt(count));
    const [outline, shown] = [new Set(paint.outline), paint.shown && new Set(paint.shown)];
    const selected = scene.isMap ? -1 : scene.labels.indexOf(view.person);
    const chosen = new Set([...paint.found, selected].filter((mark) => mark >= 0));
    const named = labelled(view, [
      ...chosen,
      ...(outline.size <= 5 || (outline.size <= MOST_LABELS && growth > view.size) ? outline : []),
      ...(count <= MOST_LABELS ? scene.labels.keys() : []),
    ]);
    const unclear = new Set(paint.panels[position]?.faded);
    return (mark) => {
      const base = scene.isMap ? Math.max(6, biggest * Math.sqrt(scene.sizes[mark] / largest)) : usual;
      const emphasis = chosen.has(mark) ? 2 : outline.has(mark) ? 1 : 0;
      const faded = shown && !shown.has(mark) && !emphasis;
      const colour = paint.panels[position]?.colours[mark] ?? paint.plain;
      const shrink = colour === nerfplus.MISSING && !scene.isMap ? 0.55 : 1;
      return {
        colour,
        width: (base * growth * shrink + [0, 1, 6][emphasis]) * pixel,
        rim: emphasis ? "#fff" : unclear.has(mark) ? nerfplus.FADED_RIM : nerfplus.RIM,
        rimWidth: [Math.min(0.7, base / 14), 1.2, 2][emphasis] * pixel,
        ring: [0, 2.4, 4][emphasis] * pixel,
        opacity: faded ? 0.1 : 1,
        layer: faded || (unclear.has(mark) && !emphasis) ? 0 : 1 + emphasis,
        named: named.has(mark),
        fontSize: 11.5 * pixel,
      };
    };
  }

  function restyle(view) {
    view.cys.forEach((cy, position) => {
      if (cy.destroyed()) return;
      const looks = markLooks(view, position);
      cy.batch(() =>
        cy.nodes().forEach((node) => {
          const look = looks(node.data("mark"));
          if (Object.keys(look).some((key) => look[key] !== node.data(key))) node.data(look);
        }),
      );
    });
    nerfplus.drawTiesSoon(view);
  }

  function showLegends(view) {
    view.panels.forEach((panel, position) => {
      const { title = "The network", legend } = view.paint.panels[position] ?? {};
      Object.assign(panel.querySelector(".network-title"), { textContent: title, title });
      const help = "Arrow keys pan, + and - zoom, N and P step through the circles, Enter opens one.";
      view.cys[position].container().setAttribute("aria-label", `${title}. ${help}`);
      const drawn = legend ? [nerfplus.legendSvg(legend, view.width)] : [];
      panel.querySelector(".network-legend").replaceChildren(...drawn);
    });
  }

  function update(element, scene, paint, looks) {
    if (!element.isConnected) return;
    if (![...element.querySelectorAll(".network-panel")].every(cytoscapeOf)) {
      return requestAnimationFrame(() => update(element, scene, paint, looks));
    }
    if (views.get(element)?.cys[0].destroyed() ?? true) views.set(element, createView(element));
    const view = views.get(element);
    const repainted = view.paint !== paint;
    Object.assign(view, { paint }, looks);
    if (view.scene !== scene) build(view, scene);
    else restyle(view);
    if (!repainted) return;
    showLegends(view);
    const [cy] = view.cys;
    if (paint.found.length && cy.zoom() > view.fitted) cy.center(cy.$id(`n${paint.found[0]}`));
    cy.one("render", () => (element.dataset.painted = Number(element.dataset.painted ?? 0) + 1));
    cy.forceRender();
  }

  window.dash_clientside = window.dash_clientside || {};
  dash_clientside.network = {
    draw(_paints, _looks, person) {
      const { inputs_list: [paints, sliders], states_list: [scenes] } = dash_clientside.callback_context;
      for (const { id, value: paint } of paints) {
        const own = (item) => item.id.view === id.view;
        const scene = scenes.find(own)?.value;
        const element = document.querySelector(`[data-view="${id.view}"]`);
        const looks = { size: 1, ties: 0.35, person };
        for (const slider of sliders.filter(own)) looks[slider.id.look] = slider.value;
        if (paint && scene && element) update(element, scene, paint, looks);
      }
    },

    showResiduals() {
      document.querySelector(".network-view").closest(".card").scrollIntoView({ behavior: "smooth" });
      return "residual:with";
    },
  };

  const viewOf = (panel) => views.get(panel.closest(".network-view"));
  const colours = { MISSING: "#ffffff", FADED: "#eeeeea", RIM: "#4f5d69", FADED_RIM: "#c3cad0" }; // as in theme.py
  window.nerfplus = { ...window.nerfplus, cytoscapeOf, viewOf, ...colours };
})();
