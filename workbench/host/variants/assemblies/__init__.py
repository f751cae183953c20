"""Networks of assemblies: their parts are taken in, merged and reverted one by one."""
