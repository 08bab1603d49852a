const THEME_ITEM = 'sluice-theme';
const THEMES = ['auto', 'light', 'dark'];

/** Makes `toggle` step through the system's theme, light and dark, and remembers the choice. */
export function setUpTheme(toggle: HTMLElement): void {
  let index = Math.max(0, THEMES.indexOf(localStorage.getItem(THEME_ITEM) ?? ''));
  function apply(): void {
    document.documentElement.dataset['theme'] = THEMES[index];
    toggle.textContent = `Theme: ${THEMES[index]}`;
  }
  toggle.addEventListener('click', () => {
    index = (index + 1) % THEMES.length;
    localStorage.setItem(THEME_ITEM, THEMES[index]!);
    apply();
  });
  apply();
}
