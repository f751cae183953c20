import keijo.commands.workbench

keijo.commands.workbench.register()
