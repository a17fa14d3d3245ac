(() => {
  const held = () => (document.cookie.match(/(?:^|; )${name}=([0-9a-f]{64})(?![^;])/) || [])[1];
  const other = held() && held() !== "${key}";
  // Tabs that open at once in a new browser are each given a key. The first one stands.
  if (other && sessionStorage.getItem("${name}") !== "reloaded") {
    sessionStorage.setItem("${name}", "reloaded");
    location.reload();
    return;
  }
  if (!other) {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = "${name}=${key}; Path=/; Max-Age=${seconds}; SameSite=Strict" + secure;
  }
  // The browser refuses cookies, or a proxy strips them. style.css then shows a warning.
  document.body.classList.toggle("no-key", held() !== "${key}");
})();
