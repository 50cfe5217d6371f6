// Dash reports a failed request only to the console, and leaves the page as if it had answered.
(() => {
  const notice = Object.assign(document.createElement("div"), { className: "connection" });
  notice.setAttribute("role", "alert");

  const warn = (cause, action) => {
    const button = Object.assign(document.createElement("button"), {
      className: "small-button",
      textContent: action,
      onclick: () => location.reload(),
    });
    notice.replaceChildren(`${cause} This page may not match your last choices.`, button);
    document.body.append(notice);
  };

  // A project's stamp changes with its pseudonyms. Nothing drawn before then may stay or be used.
  const STAMP = "X-Pseudonyms";
  const stamps = new Map();

  function isRestamped(stamp) {
    const project = stamp?.split(":")[0];
    if (stamp && !stamps.has(project)) stamps.set(project, stamp);
    return stamp && stamps.get(project) !== stamp;
  }

  function drawAgain() {
    const kept = ([key]) => ["project", "run", "compare"].includes(key);
    const query = new URLSearchParams([...new URLSearchParams(location.search)].filter(kept));
    history.replaceState(history.state, "", `${location.pathname}?${query}`);
    location.reload();
    return new Promise(() => {});
  }

  const send = window.fetch;
  window.fetch = async (address, options) => {
    if (!String(address).includes("/_dash-update-component")) return send(address, options);
    const headers = { ...options.headers, [STAMP]: [...stamps.values()].join(" ") };
    let response;
    try {
      response = await send(address, { ...options, headers });
      await response.clone().arrayBuffer(); // an answer may break off after its headers
    } catch (error) {
      if (error.name === "AbortError") throw error;
      warn("The server could not be reached.", "Reload");
      // Dash ends a callback's `running` state on an error status, but not on a failed request.
      return new Response("", { status: 503 });
    }
    if (isRestamped(response.headers.get(STAMP))) return drawAgain();
    if (response.status === 401) warn("You are no longer signed in.", "Sign in");
    else if (!response.ok) warn(`The server did not answer (error ${response.status}).`, "Reload");
    return response;
  };
})();
