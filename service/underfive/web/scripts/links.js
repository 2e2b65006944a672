// The page's own addresses. What is shown stands after the #, so any view of a result can be sent as a link.

import { withQuery } from "./api.js";

export const linkTo = (place) => `#${withQuery("", place).slice(1)}`;

export const currentPlace = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** Change the address without leaving the view. */
export const amendPlace = (changes) => history.replaceState(null, "", linkTo({ ...currentPlace(), ...changes }));
