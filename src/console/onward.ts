// Asks for the same address again, this time from our own origin.

const address = location.href;
// To go to the address that a tab has already would only scroll to its fragment.
history.replaceState(null, "", `${location.search}${location.search ? "&" : "?"}onward`);
location.replace(address);
