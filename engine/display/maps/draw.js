// Draws the payloads of leaflet.py. Users' text enters the page through textContent and nowhere else.
window.regionflow = (() => {
  const INK = "#1d2733";
  const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
  const CREDIT = '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors';
  const TAG_CORNERS = [[1, -1], [-1, -1], [1, 1], [-1, 1]];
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

  function badge(symbol, colour) {
    const made = element("span", "rf-badge", symbol);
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
      // Among many, each arrow touches the next and has a small head, so that they read as one tree.
      const { slim } = this.options;
      const tip = slim ? length + half : length - Math.min(4, length / 10);
      const neck = tip - (slim ? Math.min(5 + 2 * half, 0.45 * length) : Math.min(7 + 2.2 * half, 0.55 * length));
      const barb = half + Math.min(slim ? 2.2 : 3.5, length / 8);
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
    const description = scene.descriptions[value];
    if (description) element("div", "note", description, tip);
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

  // streamlit-folium reports a click as this GeoJSON. The time makes a second click on one area count.
  const reported = (properties) => ({ type: "Feature", geometry: null, properties: { ...properties, time: Date.now() } });

  function fit() {
    const { map } = view;
    map.invalidateSize({ pan: false });
    const size = map.getSize();
    if (!view.touched && size.x && size.y) map.fitBounds(view.bounds, { padding: [12, 12], animate: false });
  }

  function mount(map, payload) {
    const { bounds, shapes, names, count } = unpack(payload);
    const container = map.getContainer();
    Object.assign(view, { map, bounds, names, count });
    view.tip = element("div", "rf-tip", undefined, container);
    view.banner = element("div", "rf-banner", undefined, container);
    view.tip.hidden = view.banner.hidden = true;
    map.createPane("shades").style.zIndex = 350;
    view.marks = L.layerGroup().addTo(map);
    map.on("moveend", paintMarks);
    // OpenStreetMap needs a Referer, which a proxy's own policy could otherwise withhold.
    const referrerPolicy = "strict-origin";
    view.tiles = L.tileLayer(TILES, { attribution: CREDIT, maxZoom: 19, className: "rf-tiles", referrerPolicy });
    map.attributionControl.setPrefix('<a href="https://leafletjs.com" target="_blank">Leaflet</a>');
    map.fitBounds(bounds, { animate: false });

    const weight = shapes.length > 600 ? 0.3 : 0.8;
    view.polygons = shapes.map((rings, area) => {
      const style = { color: "#fff", weight, opacity: 0.8, fillColor: "#e4e4e4", smoothFactor: 0.4, className: "rf-area" };
      const polygon = L.polygon(rings, style);
      polygon.toGeoJSON = () => reported({ area });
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
    const { classes, colours, image, bounds } = { ...scene, ...scene.shading };
    const opacity = scene.tiles ? 0.88 : 1;
    const fill = (value) => ({ fillColor: value < 0 ? scene.noColour : colours[value], fillOpacity: image ? 0 : opacity });
    view.polygons.forEach((polygon, area) => polygon.setStyle(fill(classes[area])));
    if (image) L.imageOverlay(image, bounds, { pane: "shades", opacity, className: "rf-shades" }).addTo(group);
    for (const [value, rings] of scene.dissolved || []) {
      // Shapes that lie inside outlines are blocks, and a white line parts them.
      const stroke = !!scene.strongDissolved || scene.outlines.length > 0;
      const color = scene.strongDissolved ? INK : "#fff";
      const weight = scene.strongDissolved && scene.dissolved.length <= 60 ? 1.2 : 0.7;
      const style = { ...fill(value), color, weight, stroke, smoothFactor: 0.4, className: "rf-dissolved" };
      const polygon = L.polygon(rings, style).addTo(group);
      polygon.toGeoJSON = () => reported({ at: view.clicked });
      polygon.on("click", ({ latlng }) => (view.clicked = [latlng.lng, latlng.lat]));
      polygon.on("mousemove", (event) => showTip(event, "", value)).on("mouseout", hideTip);
    }
  }

  function paintLines(group, scene) {
    const line = (style) => ({ fill: false, interactive: false, smoothFactor: 0.4, ...style });
    const draw = (shapes, style) => shapes.forEach((rings) => L.polygon(rings, line(style)).addTo(group));
    const isFine = view.polygons.length > 600 || (!view.polygons.length && !scene.strongDissolved);
    const weight = scene.outlines.length > 150 ? 0.7 : isFine ? 1.2 : 2;
    draw(scene.blocks, { color: INK, weight: 0.4 * weight, opacity: 0.55, className: "rf-block" });
    // The white edge tells a group's border from a region's, also where the two run together.
    if (scene.groups.length) {
      const dashArray = `${2 * weight} ${2 * weight}`;
      L.polyline(scene.groups, line({ color: "#fff", weight: 1.6 * weight, opacity: 0.9 })).addTo(group);
      const dashes = { color: INK, weight: 0.6 * weight, dashArray, lineCap: "butt", className: "rf-group" };
      L.polyline(scene.groups, line(dashes)).addTo(group);
    }
    // Over shades, only the borders tell the regions apart. A white edge keeps them clear on the darkest.
    const border = scene.shading && scene.outlines.length <= 60 ? weight + 0.8 : weight;
    if (scene.shading) draw(scene.outlines, { color: "#fff", weight: border + 1.8, opacity: 0.9 });
    draw(scene.outlines, { color: INK, weight: border, className: "rf-outline" });
    for (const { pairs, colour, dashed, width } of scene.lines) {
      const style = { color: colour, weight: width, dashArray: dashed ? "4 5" : null, className: "rf-line" };
      L.polyline(pairs, line(style)).addTo(group);
    }
    for (const { rings, colour, dashed } of scene.highlights) {
      const strong = rings.length > 8 ? Math.min(weight, 1) : Math.max(weight, 1.2);
      const dashArray = dashed ? `${3 * strong} ${3 * strong}` : null;
      draw([rings], { color: "#fff", weight: 2.6 * strong });
      draw([rings], { color: colour, weight: 1.6 * strong, dashArray, className: "rf-highlight" });
    }
  }

  function paintDots(group, { dots = [] }) {
    const radius = dots.length > 600 ? 1 : 2.2;
    const style = { radius, stroke: false, fillColor: INK, fillOpacity: 0.7, interactive: false, className: "rf-dot" };
    for (const at of dots) L.circleMarker(at, style).addTo(group);
  }

  function paintArrows(group, { arrows, shading }) {
    const largest = Math.max(6, ...arrows.map((arrow) => arrow.amount));
    const slim = arrows.length > 120 || view.count > 200;
    const thickness = ({ amount, colour }) =>
      slim ? 1 + 3.2 * Math.sqrt(Math.max(amount, 0) / largest) : (colour ? 2.6 : 1.1) + (8 * amount) / largest;
    for (const arrow of arrows) {
      new Arrow(arrow.ends, {
        slim,
        thickness: thickness(arrow),
        fillColor: arrow.colour || INK,
        fillOpacity: arrow.colour ? 1 : shading && slim ? 0.5 : slim ? 1 : 0.85,
        stroke: !slim || !!shading,
        color: "#fff",
        weight: slim ? 0.4 : 0.7,
        smoothFactor: 0,
        interactive: false,
        className: arrow.colour ? "rf-arrow rf-violation" : "rf-arrow",
      }).addTo(group);
    }
  }

  // Those in view that lie at least `gap` pixels from each earlier one. Zooming in shows the rest.
  function uncrowded(marks, gap) {
    const { map } = view;
    const [frame, kept] = [map.getPixelBounds(), []];
    return marks.filter(({ at }) => {
      const point = map.project(at);
      return frame.contains(point) && kept.every((other) => other.distanceTo(point) >= gap) && kept.push(point);
    });
  }

  // A name that would cover an earlier one gives way to its number. Zooming in shows the rest.
  function paintCaptions(put) {
    const { map, scene } = view;
    const size = Math.min(Math.max(map.getSize().x / (scene.captions.length > 12 ? 85 : 62), 11), 26);
    const taken = [];
    for (const { at, text, short, colour } of scene.captions) {
      const name = element("span", "rf-name");
      Object.assign(name.style, { borderColor: colour, fontSize: `${size}px` });
      const marker = put(at, { html: name, className: "rf-caption", iconSize: [0, 0] }, 500);
      const fits = (shown) => {
        name.textContent = shown;
        const box = name.getBoundingClientRect();
        const isClear = (other) =>
          box.right < other.left || other.right < box.left || box.bottom < other.top || other.bottom < box.top;
        return taken.every(isClear) && taken.push(box);
      };
      if (![text, short].some(fits)) marker.remove();
    }
  }

  function paintMarks() {
    if (!view.scene) return;
    const { map, scene } = view;
    const layer = view.marks.clearLayers();
    const ofKind = (wanted) => scene.marks.filter(({ kind }) => kind === wanted);
    const put = (at, options, zIndexOffset = 0) =>
      L.marker(at, { icon: L.divIcon(options), interactive: false, keyboard: false, zIndexOffset }).addTo(layer);
    const pixels = (bounds) => map.project(bounds.getNorthEast()).distanceTo(map.project(bounds.getSouthWest()));

    const spacing = pixels(L.latLngBounds(view.bounds)) / Math.sqrt(2 * view.count);
    const radius = Math.min(Math.max(spacing / 8, 1.8), 4);
    for (const { at, colour } of uncrowded(ofKind("speck"), 5 * radius)) {
      const style = { radius, fillColor: colour, fillOpacity: 1, color: "#fff", weight: 0.6, interactive: false };
      L.circleMarker(at, { ...style, className: "rf-violation" }).addTo(layer);
    }

    const seeds = ofKind("seed");
    const others = scene.marks.filter(({ kind }) => kind !== "seed" && kind !== "speck");
    const size = seeds.length + others.length > 40 || map.getSize().x < 380 ? 16 : 21;
    const shown = seeds.length > 12 ? uncrowded(seeds, (seeds.length > 60 ? 2.6 : 1.4) * size) : seeds;
    // A seed with no room for its number still shows where its arrows start.
    const [numbered, tails] = [new Set(shown), new Set(scene.arrows.map(({ ends }) => `${ends[0]}`))];
    for (const { at } of seeds.filter((seed) => !numbered.has(seed) && tails.has(`${seed.at}`))) {
      L.circleMarker(at, { radius: 2.5, fillColor: INK, fillOpacity: 1, color: "#fff", weight: 1, interactive: false }).addTo(layer);
    }
    const stacked = new Map();
    for (const { area, at, symbol, colour, kind } of [...shown, ...others]) {
      const before = stacked.get(area) || 0;
      stacked.set(area, before + 1);
      const width = size + 6 * Math.max(symbol.length - (size > 16 ? 2 : 1.5), 0);
      // A further badge is a small tag on a corner of the first. Beside it, it would lie over another area.
      const [right, down] = before ? TAG_CORNERS[(before - 1) % TAG_CORNERS.length] : [0, 0];
      const iconAnchor = [width / 2 - 0.42 * size * right, size / 2 - 0.42 * size * down];
      const className = `rf-mark rf-${kind}${size > 16 ? "" : " rf-small"}${before ? " rf-tag" : symbol ? "" : " rf-dot"}`;
      put(at, { html: badge(symbol, colour), className, iconSize: [width, size], iconAnchor }, 100 * before);
    }

    paintCaptions(put);

    // A ring leads the eye to one area that is too small to find by its outline.
    for (const { at, rings } of scene.highlights) {
      const isSmall = at && (!rings.length || pixels(L.latLngBounds(rings.flat())) < 30);
      if (isSmall) put(at, { className: "rf-ring", iconSize: [38, 38] }, 1000);
    }
  }

  function paint(group, payload) {
    const scene = (view.scene = unpack(payload));
    const { map, tiles, banner } = view;
    if (scene.tiles) tiles.addTo(map);
    else tiles.remove();
    paintFills(group, scene);
    paintLines(group, scene);
    paintDots(group, scene);
    paintArrows(group, scene);
    banner.textContent = scene.banner;
    banner.hidden = !scene.banner;
    hideTip();
    fit();
    // The group joins the map after this call, and specks belong on top of it.
    queueMicrotask(paintMarks);
    const container = map.getContainer();
    container.classList.toggle("rf-clickable", scene.clickable);
    // A canvas has no elements to count, so the counts are kept here for tests and screen readers.
    Object.assign(container.dataset, { classes: scene.colours.length, arrows: scene.arrows.length });
    container.dataset.blocks = scene.blocks.length;
    container.setAttribute("aria-label", `Map of ${view.count} areas`);
  }

  return { mount, paint, view };
})();
