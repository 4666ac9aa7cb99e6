// Draws the fields, their legend and their popups. Users' text only ever goes into textContent.
function drawFields(map, content) {
  const NO_RESULT = { skipped: "#c8ccd0", failed: "#8e6bb8" };
  const STREAM = "#1f78b4";
  let metric = content.metrics[0];

  function add(parent, tag, text, className) {
    const element = L.DomUtil.create(tag, className || "", parent);
    element.textContent = text || "";
    return element;
  }

  function format(value) {
    if (typeof value !== "number") return value;
    return value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(1) : String(value);
  }

  function style({ properties: field }) {
    const value = field.values[metric.column];
    let fillColor = NO_RESULT[field.status];
    if (field.status === "ok") {
      const rank = metric.names ? metric.names.indexOf(value) : metric.limits.filter((l) => value >= l).length;
      fillColor = metric.colours[rank];
    }
    return { fillColor, fillOpacity: 1, color: "#555", weight: 0.6 };
  }

  function popup({ feature: { properties: field } }) {
    const box = add(null, "div", "", "geosim-popup");
    add(box, "h3", "Field " + field.id + (field.status === "ok" ? "" : " (" + field.status + ")"));
    if (field.note) add(box, "p", field.note);
    const table = add(box, "table");
    content.columns.forEach((column, index) => {
      if (field.values[index] === null) return;
      const row = add(table, "tr");
      add(row, "td", column.label);
      add(row, "td", format(field.values[index]) + " " + column.unit);
    });
    return box;
  }

  function classLabels() {
    if (metric.names) return metric.names;
    const limits = metric.limits.map(format);
    if (!limits.length) return ["all fields"];
    const between = limits.slice(1).map((limit, index) => limits[index] + " to " + limit);
    return ["under " + limits[0], ...between, limits[limits.length - 1] + " or more"];
  }

  const features = content.fields.map((field) => ({ type: "Feature", geometry: field.shape, properties: field }));
  const fields = L.geoJSON(features, { style }).bindPopup(popup, { maxWidth: 400, minWidth: 220 }).addTo(map);
  L.geoJSON(content.streams, { style: { color: STREAM, weight: 2 }, interactive: false }).addTo(map);
  // A stray polygon far from the rest must not shrink the watershed to a dot.
  const withResult = fields.getLayers().filter((layer) => layer.feature.properties.status === "ok");
  const bounds = (withResult.length ? L.featureGroup(withResult) : fields).getBounds();
  if (bounds.isValid()) map.fitBounds(bounds, { paddingTopLeft: [25, 25], paddingBottomRight: [map.getSize().x > 700 ? 240 : 25, 25] });

  const legend = add(null, "div", "", "geosim-legend");
  const choice = add(legend, "select");
  choice.setAttribute("aria-label", "What the map shows");
  content.metrics.forEach((option) => add(choice, "option", content.columns[option.column].label));
  const keys = add(legend, "div");

  function addKey(colour, label, className) {
    const row = add(keys, "div");
    add(row, "i", "", className).style.background = colour;
    add(row, "span", label);
  }

  function showKeys() {
    keys.replaceChildren();
    add(keys, "div", metric.hint, "hint");
    const labels = classLabels();
    for (let index = labels.length - 1; index >= 0; index--) addKey(metric.colours[index], labels[index]);
    for (const [status, colour] of Object.entries(NO_RESULT)) {
      if (content.fields.some((field) => field.status === status)) addKey(colour, status);
    }
    if (content.streams.length) addKey(STREAM, "stream", "line");
  }

  choice.addEventListener("change", () => {
    metric = content.metrics[choice.selectedIndex];
    fields.setStyle(style);
    showKeys();
  });
  showKeys();
  L.DomEvent.disableClickPropagation(legend);
  Object.assign(L.control({ position: "topright" }), { onAdd: () => legend }).addTo(map);
}
