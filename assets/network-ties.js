// A network's lines and the names of its clusters. As cytoscape's edges, 20,000 lines take seconds
// to appear; on a plain canvas beneath it they take a few hundredths.
(() => {
  const HEAD = 7; // an arrow's length, in pixels

  function onScreen(view) {
    const [zoom, pan] = [view.cys[0].zoom(), view.cys[0].pan()];
    return ({ x, y }) => [x * zoom + pan.x, y * zoom + pan.y];
  }

  // In pixels: `lines` are pairs of points, and `heads` are triangles.
  function tiesOf(view) {
    const { ties, arrows } = view.scene;
    const crowding = Math.min(1, (600 / Math.max(1, ties.length / 2)) ** 0.35);
    const strength = Math.min(1, view.ties * (arrows ? 2 : 1.15) * Math.max(crowding, 0.6));
    const colour = `rgb(${[85, 99, 111].map((part) => Math.round(255 - (255 - part) * strength))})`;
    const points = view.places.map(onScreen(view));
    const [lines, heads] = [[], []];
    for (let end = 0; view.ties && end < ties.length; end += 2) {
      const [from, to] = [points[ties[end]], points[ties[end + 1]]];
      lines.push([from, to]);
      if (!arrows) continue;
      const node = view.cys[0].$id(`n${ties[end + 1]}`);
      const rim = node.renderedWidth() / 2 + node.data("ring") * view.cys[0].zoom();
      const angle = Math.atan2(from[1] - to[1], from[0] - to[0]);
      const step = ([x, y], by, turn) => [x + by * Math.cos(angle + turn), y + by * Math.sin(angle + turn)];
      const tip = step(to, rim, 0);
      heads.push([tip, step(tip, HEAD, 0.4), step(tip, HEAD, -0.4)]);
    }
    return { lines, heads, colour, width: crowding };
  }

  // Larger clusters get their name first; a later one goes without if the two would overlap.
  function namesOf(view) {
    const shown = [];
    for (const name of view.names) {
      const [x, y] = onScreen(view)(name);
      const apart = (other) =>
        Math.abs(other.y - y) > 16 || Math.abs(other.x - x) > 3.6 * (other.label + name.label).length + 6;
      if (shown.every(apart)) shown.push({ label: name.label, x, y });
    }
    return shown;
  }

  function drawTies(view) {
    const { lines, heads, colour, width } = tiesOf(view);
    const canvases = view.panels.map((panel) => panel.querySelector(".network-ties"));
    for (const canvas of canvases) {
      [canvas.width, canvas.height] = [view.width * devicePixelRatio, view.height * devicePixelRatio];
    }
    if (!canvases[0].width) return;
    const pen = canvases[0].getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
    const trace = (points) => {
      pen.beginPath();
      for (const [x, y] of points) pen.lineTo(x, y);
    };
    for (const line of lines) trace(line), pen.stroke();
    for (const head of heads) trace(head), pen.fill();
    for (const other of canvases.slice(1)) other.getContext("2d").drawImage(canvases[0], 0, 0);

    const names = namesOf(view);
    for (const panel of view.panels) {
      const spans = names.map(({ label, x, y }) =>
        Object.assign(document.createElement("span"), { textContent: label, style: `left: ${x}px; top: ${y}px` }),
      );
      panel.querySelector(".network-names").replaceChildren(...spans);
    }
  }

  function drawTiesSoon(view) {
    view.frame ??= requestAnimationFrame(() => {
      view.frame = null;
      if (!view.cys[0].destroyed()) drawTies(view);
    });
  }

  window.nerfplus = { ...window.nerfplus, drawTiesSoon, tiesOf, namesOf };
})();
