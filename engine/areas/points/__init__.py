"""Give areas to rows that have no polygon: Voronoi cells for points, and a layout for a bare graph."""
