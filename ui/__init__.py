"""What the pages share: state, controls, the map and charts."""
