(() => {
  const held = () => (document.cookie.match(/(?:^|; )${name}=([0-9a-f]{64})(?![^;])/) || [])[1];
  // Tabs that open at once in a new browser are each given a key. The first one stands.
  if (!held() || held() === "${key}") {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = "${name}=${key}; Path=/; Max-Age=${seconds}; SameSite=Strict" + secure;
  }
  const isSaved = ${is_saving} && held() === "${key}";
  if (isSaved) {
    sessionStorage.removeItem("${name}");
  } else if (held() && !sessionStorage.getItem("${name}")) {
    // The server sees cookies only when a page connects.
    sessionStorage.setItem("${name}", "reloaded");
    location.reload();
    return;
  }
  // The browser refuses cookies, or a proxy strips them. style.css then shows a warning.
  document.body.classList.toggle("no-key", !isSaved);
})();
