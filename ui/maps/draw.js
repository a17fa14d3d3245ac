// Draws the payloads of leaflet.py. Users' text enters the page through textContent and nowhere else.
window.regionflow = (() => {
  const INK = "#1d2733";
  const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
  const CREDIT = '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors';
  const view = { scene: null, polygons: [], names: [], touched: false };

  const unpack = (payload) => JSON.parse(atob(payload));

  function element(tag, className, text, parent) {
    const made = L.DomUtil.create(tag, className, parent);
    if (text !== undefined) made.textContent = text;
    return made;
  }

  function inkOn(colour) {
    const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
    return 0.299 * red + 0.587 * green + 0.114 * blue > 140 ? INK : "#fff";
  }

  function badge(className, symbol, colour) {
    const made = element("span", className, symbol);
    Object.assign(made.style, { background: colour, color: inkOn(colour) });
    return made;
  }

  // The outline is worked out in pixels at each zoom, so an arrow keeps its thickness and its head.
  const Arrow = L.Polygon.extend({
    _project() {
      const [tail, head] = this._latlngs[0].map((end) => this._map.latLngToLayerPoint(end));
      const length = Math.max(tail.distanceTo(head || tail), 0.01);
      const along = (head || tail).subtract(tail).divideBy(length);
      const at = (forward, aside) =>
        L.point(tail.x + along.x * forward - along.y * aside, tail.y + along.y * forward + along.x * aside);
      const half = Math.min(this.options.thickness, length / 2.5) / 2;
      const tip = length - Math.min(4, length / 10);
      const neck = tip - Math.min(7 + 2.2 * half, 0.55 * length);
      const barb = half + Math.min(3.5, length / 8);
      const ring = [at(0, half), at(neck, half), at(neck, barb), at(tip, 0), at(neck, -barb), at(neck, -half), at(0, -half)];
      this._rings = [ring];
      this._rawPxBounds = L.bounds(ring);
      this._updateBounds();
    },
  });

  function showTip(event, title, value, area) {
    const { scene, tip, map } = view;
    tip.replaceChildren();
    if (title) element("b", "", title, tip);
    const className = value < 0 ? scene.unclassed : scene.classNames[value];
    if (className) element("div", "", className, tip);
    for (const [name, values] of scene.values || []) {
      const row = element("div", "value", undefined, tip);
      element("span", "", name, row);
      element("span", "", values[area], row);
    }
    for (const mark of scene.marks) if (mark.area === area && mark.text) element("i", "", mark.text, tip);
    tip.hidden = !tip.childElementCount;
    const { x, y } = event.containerPoint;
    const size = map.getSize();
    tip.style.left = `${Math.max(0, x + 16 + tip.offsetWidth > size.x ? x - 12 - tip.offsetWidth : x + 16)}px`;
    tip.style.top = `${Math.max(0, Math.min(y + 12, size.y - tip.offsetHeight - 4))}px`;
  }

  const hideTip = () => (view.tip.hidden = true);

  function fit() {
    const { map, legend } = view;
    map.invalidateSize({ pan: false });
    const size = map.getSize();
    if (view.touched || !size.x || !size.y) return;
    // Keep clear of the legend on whichever side leaves the map larger.
    const beside = L.point(legend.hidden ? 12 : legend.offsetWidth + 20, 14);
    const above = L.point(12, legend.hidden ? 14 : legend.offsetHeight + 20);
    const zoomWith = (padding) => map.getBoundsZoom(view.bounds, false, padding.add([14, 14]));
    const roomAbove = above.y < size.y / 2 && zoomWith(above) > zoomWith(beside);
    const [left, bottom] = roomAbove ? [12, above.y] : [beside.x, 14];
    map.fitBounds(view.bounds, { paddingTopLeft: [left, 14], paddingBottomRight: [14, bottom], animate: false });
  }

  function mount(map, payload) {
    const { bounds, shapes, names } = unpack(payload);
    const container = map.getContainer();
    Object.assign(view, { map, bounds, names });
    view.tip = element("div", "rf-tip", undefined, container);
    view.legend = element("div", "rf-legend", undefined, container);
    view.banner = element("div", "rf-banner", undefined, container);
    view.tip.hidden = view.legend.hidden = view.banner.hidden = true;
    L.DomEvent.disableScrollPropagation(view.legend).disableClickPropagation(view.legend);
    view.tiles = L.tileLayer(TILES, { attribution: CREDIT, maxZoom: 19, className: "rf-tiles" });
    map.attributionControl.setPrefix('<a href="https://leafletjs.com" target="_blank">Leaflet</a>');
    map.fitBounds(bounds, { animate: false });

    const weight = shapes.length > 600 ? 0.3 : 0.8;
    view.polygons = shapes.map((rings, area) => {
      const style = { color: "#fff", weight, opacity: 0.8, fillColor: "#e4e4e4", smoothFactor: 0.4, className: "rf-area" };
      const polygon = L.polygon(rings, style);
      // streamlit-folium reports a click as this GeoJSON. The time makes a second click on one area count.
      polygon.toGeoJSON = () => ({ type: "Feature", geometry: null, properties: { area, time: Date.now() } });
      polygon.on("mousemove", (event) => view.scene && showTip(event, names[area], view.scene.classes[area], area));
      return polygon.on("mouseout", hideTip);
    });
    L.featureGroup(view.polygons).addTo(map);

    map.on("dragstart", () => (view.touched = true));
    container.addEventListener("wheel", () => (view.touched ||= map.scrollWheelZoom.enabled()), { passive: true });
    map.zoomControl.getContainer().addEventListener("pointerdown", () => (view.touched = true));
    new ResizeObserver(fit).observe(container);
    container.dataset.areas = shapes.length;
  }

  function paintFills(group, scene) {
    const fill = (value) => ({
      fillColor: value < 0 ? scene.noColour : scene.colours[value],
      fillOpacity: scene.tiles ? 0.88 : 1,
    });
    view.polygons.forEach((polygon, area) => polygon.setStyle(fill(scene.classes[area])));
    for (const [value, rings] of scene.dissolved || []) {
      // Shapes that lie inside outlines are blocks, and a white line parts them.
      const stroke = !!scene.strongDissolved || scene.outlines.length > 0;
      const color = scene.strongDissolved ? INK : "#fff";
      const style = { ...fill(value), color, weight: 0.7, stroke, smoothFactor: 0.4, className: "rf-dissolved" };
      const polygon = L.polygon(rings, style).addTo(group);
      polygon.on("mousemove", (event) => showTip(event, "", value)).on("mouseout", hideTip);
    }
  }

  function paintLines(group, scene) {
    const line = (style) => ({ fill: false, interactive: false, smoothFactor: 0.4, ...style });
    const isFine = view.polygons.length > 600 || (!view.polygons.length && !scene.strongDissolved);
    const weight = isFine ? 1.2 : 2;
    for (const rings of scene.blocks) {
      L.polygon(rings, line({ color: INK, weight: 0.4 * weight, opacity: 0.55, className: "rf-block" })).addTo(group);
    }
    for (const rings of scene.outlines) {
      L.polygon(rings, line({ color: INK, weight, className: "rf-outline" })).addTo(group);
    }
    for (const { pairs, colour, dashed, width } of scene.lines) {
      const style = { color: colour, weight: width, dashArray: dashed ? "4 5" : null, className: "rf-line" };
      L.polyline(pairs, line(style)).addTo(group);
    }
    for (const { rings, colour, dashed } of scene.highlights) {
      L.polygon(rings, line({ color: "#fff", weight: 2.6 * weight })).addTo(group);
      const style = { color: colour, weight: 1.6 * weight, dashArray: dashed ? "6 6" : null, className: "rf-highlight" };
      L.polygon(rings, line(style)).addTo(group);
    }
  }

  function paintDots(group, { dots = [] }) {
    const radius = dots.length > 600 ? 1 : 2.2;
    const style = { radius, stroke: false, fillColor: INK, fillOpacity: 0.7, interactive: false, className: "rf-dot" };
    for (const at of dots) L.circleMarker(at, style).addTo(group);
  }

  function paintArrows(group, scene) {
    const largest = Math.max(6, ...scene.arrows.map((arrow) => arrow.amount));
    const widest = scene.arrows.length > 120 ? 5 : 8;
    for (const { ends, amount, colour } of scene.arrows) {
      new Arrow(ends, {
        thickness: (colour ? 2.6 : 1.1) + (widest * amount) / largest,
        fillColor: colour || INK,
        fillOpacity: colour ? 1 : 0.85,
        color: "#fff",
        weight: scene.arrows.length > 120 ? 0.25 : 0.7,
        smoothFactor: 0,
        interactive: false,
        className: colour ? "rf-arrow rf-violation" : "rf-arrow",
      }).addTo(group);
    }
  }

  function paintMarks(group, scene) {
    const stacked = new Map();
    const size = scene.marks.length > 40 ? 16 : 21;
    for (const { area, at, symbol, colour, kind } of scene.marks) {
      const before = stacked.get(area) || 0;
      stacked.set(area, before + 1);
      const icon = L.divIcon({
        html: badge("rf-badge", symbol, colour),
        className: `rf-mark rf-${kind}`,
        iconSize: [size, size],
        iconAnchor: [size / 2 - 0.8 * size * before, size / 2],
      });
      L.marker(at, { icon, interactive: false, keyboard: false }).addTo(group);
    }
  }

  function paintLegend(scene) {
    const { legend, banner } = view;
    legend.replaceChildren();
    if (scene.legendTitle) element("b", "", scene.legendTitle, legend);
    for (const { label, colour, symbol, outline } of scene.legend) {
      const row = element("div", "", undefined, legend);
      const bare = outline || ["→", "┄", "─"].includes(symbol);
      const patch = row.appendChild(badge(symbol && !bare ? "rf-badge" : "rf-patch", symbol, colour));
      if (bare) Object.assign(patch.style, { background: "none", color: colour });
      if (outline) patch.style.border = `2px solid ${colour}`;
      element("span", "", label, row).title = label;
    }
    legend.hidden = !legend.childElementCount;
    banner.textContent = scene.banner;
    banner.hidden = !scene.banner;
  }

  function paint(group, payload) {
    const scene = (view.scene = unpack(payload));
    const { map, tiles } = view;
    if (scene.tiles) tiles.addTo(map);
    else tiles.remove();
    paintFills(group, scene);
    paintLines(group, scene);
    paintDots(group, scene);
    paintArrows(group, scene);
    paintMarks(group, scene);
    paintLegend(scene);
    hideTip();
    fit();
    const container = map.getContainer();
    container.classList.toggle("rf-clickable", scene.clickable);
    // A canvas has no elements to count, so the counts are kept here for tests and screen readers.
    Object.assign(container.dataset, { classes: scene.colours.length, arrows: scene.arrows.length });
    container.dataset.blocks = scene.blocks.length;
    container.setAttribute("aria-label", `Map. ${scene.legend.slice(0, 20).map((key) => key.label).join(", ")}`);
  }

  return { mount, paint, view };
})();
