// A classic script, since some embedded browsers run no modules.
document.forms[0].submit();
